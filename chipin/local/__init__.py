"""Running ChipIn and its servers on one's own machine, for the demo and the tests."""
