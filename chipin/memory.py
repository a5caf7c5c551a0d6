"""Keeps the web server's processes small."""

import ctypes
import gc
import platform
from importlib import import_module

from django.core.cache import caches
from django.core.files.storage import storages
from django.template import engines
from django.urls import get_resolver

_M_ARENA_MAX = -8


def use_one_heap() -> None:
    """Stop glibc from giving each thread a heap of its own."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def load_before_fork() -> None:
    """Build what each worker would build for itself at its first requests. It opens no socket."""
    from chipin.celery import app as celery

    import_module("psycopg_pool")
    celery.finalize()
    _django = get_resolver().reverse_dict, engines.all(), storages["default"], caches["default"]
    _celery = celery.amqp, celery.backend, celery.connection_for_write().transport
    gc.freeze()  # a collection writes to each object, which would end the sharing
