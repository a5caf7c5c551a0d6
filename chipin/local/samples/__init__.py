"""Sample data and demo-only pages for the capabilities that can be switched off."""
