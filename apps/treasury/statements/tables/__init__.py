"""Reads the statements that come as a table, in CSV or .xlsx."""
