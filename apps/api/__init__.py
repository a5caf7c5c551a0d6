"""The conventions that every route under /v1 shares."""
