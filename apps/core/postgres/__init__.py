"""Django's PostgreSQL backend, adapted for speed and for PgBouncer."""
