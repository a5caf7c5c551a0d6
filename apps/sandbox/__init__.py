"""Simulators of the outside services, written from their documentation alone.

They import nothing from the rest of ChipIn, so that one mistake cannot pass on both sides.
"""
