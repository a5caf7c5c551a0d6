"""The drill's automatic transfers: who is paid, what goes wrong, and the audit of it."""
