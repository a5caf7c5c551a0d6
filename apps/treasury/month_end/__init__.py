"""The reports for a month’s end, on live money."""
