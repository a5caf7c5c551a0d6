"""The ops worklist. Every module here is imported automatically, and adds its sections."""

import pkgutil
from importlib import import_module

from apps.ops.worklist.sections import SECTIONS, Item, Section

__all__ = ["SECTIONS", "Item", "Section"]

for module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{module.name}")
