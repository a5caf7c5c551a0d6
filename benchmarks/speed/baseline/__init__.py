"""What stock Django and stock DRF do on the same server, database and Redis."""
