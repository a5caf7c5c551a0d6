"""Logs, request ids and health checks."""
