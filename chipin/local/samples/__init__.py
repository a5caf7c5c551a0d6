"""Sample data and demo-only pages, a module for each capability."""
