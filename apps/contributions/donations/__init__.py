"""Links that a partner makes for a giver, and the monthly gifts that they can start."""
