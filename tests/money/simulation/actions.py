"""The table of actions that a history draws from."""

ACTIONS = {}


class NotPossible(Exception):
    """There is nothing to do this action to, so another is drawn."""


def action(weight):
    """Register a function of the world, to be drawn this often."""

    def register(function):
        ACTIONS[function] = weight
        return function

    return register
