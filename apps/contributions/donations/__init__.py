"""Donation links that a partner makes for a donor, and the monthly gifts that they can start."""
