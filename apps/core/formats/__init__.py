"""Parses and formats money, dates, text, spreadsheets and charts."""
