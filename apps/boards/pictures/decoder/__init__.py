"""The program that decodes one picture, in a process of its own.

It starts once for each picture, so it imports little, and nothing of Django or the rest of ChipIn.
"""
