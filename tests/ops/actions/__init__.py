"""Every admin action, who may do it, and a row to do it to. Each module here adds its own."""

import pkgutil
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module

FINANCE, ADMINISTRATOR = {"finance"}, {"administrator"}


@dataclass
class Action:
    roles: set[str]
    # Makes a row that the action can be done to.
    sample: Callable
    # Or a function that gives it, once the sample exists.
    typed: dict | Callable = field(default_factory=dict)


ACTIONS = {}
for _module in pkgutil.iter_modules(__path__):
    ACTIONS |= import_module(f"{__name__}.{_module.name}").ACTIONS
