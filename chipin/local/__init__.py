"""Runs ChipIn and its servers locally, for the demo and the tests."""
