"""Logs, request ids, health checks, counters, heartbeats and error reports."""
