"""Walks through every page and state that someone meets, naming each on arrival."""
