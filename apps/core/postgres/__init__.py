"""Django's PostgreSQL backend, with a cheaper and quicker way past dead pooled connections."""
