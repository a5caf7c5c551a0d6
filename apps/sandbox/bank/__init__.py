"""Simulates the operator's bank, which the providers settle into."""
