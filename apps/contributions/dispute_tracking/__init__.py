"""Tracks each dispute from its arrival to its outcome. `disputes.py` books a won one."""
