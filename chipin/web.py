"""Granian, with ChipIn loaded before it forks, so that its workers share that memory."""

import gc
import logging
import multiprocessing
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from django.apps import apps
from django.core.cache import caches
from django.core.files.storage import storages
from django.template import engines
from django.urls import get_resolver
from granian.cli import cli, entrypoint
from granian.log import LOGGING_CONFIG

from chipin.processes import WEB_TURNS


def main() -> None:
    multiprocessing.set_start_method("fork")  # no longer the default from Python 3.14
    # Granian's own handler writes plain text. Without it, its records reach Django's.
    LOGGING_CONFIG["loggers"]["_granian"] = {"propagate": True}  # type: ignore[index]
    logging.getLogger("_granian").addFilter(_is_not_about_thread_count)
    cli.callback = partial(_serve, cli.callback)  # type: ignore[arg-type]
    entrypoint()


def _is_not_about_thread_count(record: logging.LogRecord) -> bool:
    """Drop granian's advice to have fewer threads. Most of ours only ever wait."""
    return not record.getMessage().startswith("Configuration allows spawning")


def _serve(serve: Callable[..., None], *, blocking_threads: int | None, **options: Any) -> None:
    """Start granian with the threads that were asked for as turns, and more for waiting."""
    wsgi: Any = import_module("chipin.wsgi")
    threads = blocking_threads or WEB_TURNS
    if apps.is_installed("apps.core"):  # the simulators are served without it
        from apps.core.threads.guard import WAITING_THREADS, ThreadGuard
        from apps.ops.request_metrics import count_refusal

        # Here and not in that module, because the guard depends on how granian behaves.
        wsgi.application = ThreadGuard(wsgi.application, turns=threads, on_refusal=count_refusal)
        threads += WAITING_THREADS
        _load_clients()
    # Each worker would otherwise build these for itself, at its first request.
    _built = get_resolver().reverse_dict, engines.all(), storages["default"]
    gc.freeze()  # a collection writes to each object, which would end the sharing
    logging.captureWarnings(capture=True)
    try:
        serve(blocking_threads=threads, **options)
    except Exception:  # such as a port that is taken
        logging.getLogger("chipin.web").exception("The web server failed")
        sys.exit(1)


def _load_clients() -> None:
    """Load the clients of PostgreSQL, Redis and Celery before the fork. It opens no socket."""
    from chipin.celery import app as celery

    import_module("psycopg_pool")
    celery.finalize()
    _built = caches["default"], celery.amqp, celery.backend, celery.connection_for_write().transport


if __name__ == "__main__":
    main()
