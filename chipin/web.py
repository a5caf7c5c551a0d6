"""Granian, with ChipIn loaded before it forks, so that its workers share that memory."""

import ctypes
import gc
import platform
from importlib import import_module

from django.template import engines
from django.urls import get_resolver
from granian.cli import entrypoint

_M_ARENA_MAX = -8

if __name__ == "__main__":
    if platform.libc_ver()[0] == "glibc":  # which would give each thread a heap of its own
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    import_module("chipin.wsgi")
    # Each worker would otherwise build these for itself, at its first request.
    _built = get_resolver().reverse_dict, engines.all()
    gc.freeze()  # a collection writes to each object, which would end the sharing
    entrypoint()
