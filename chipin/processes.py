"""The command lines of the web server, the worker and beat."""

import os

from chipin.settings.paths import IS_INSTALLED, ROOT

_CELERY = ("celery", "--app=chipin.celery", "--quiet")
_GRANIAN = ("chipin.web", "chipin.wsgi:application", "--interface=wsgi", "--no-ws")
WEB_TURNS = 8
_WEB_SIZES = ("--workers=2", f"--blocking-threads={WEB_TURNS}", "--backpressure=1024")
PROCESSES = {
    "web": (*_GRANIAN, *_WEB_SIZES, "--workers-kill-timeout=20", "--respawn-failed-workers"),
    "worker": (*_CELERY, "worker", "--without-mingle", "--without-gossip", "--without-heartbeat"),
    # Every job is an interval, so there is nothing to remember between starts.
    "beat": (*_CELERY, "beat", "--scheduler=celery.beat.Scheduler"),
}
# glibc would give each of the web server's threads a heap and a cache of its own, which only grow.
WEB_ENV = {"GLIBC_TUNABLES": "glibc.malloc.arena_max=1:glibc.malloc.tcache_count=0"}


def checkout_env() -> dict[str, str]:
    """Return the environment that a child process needs to import ChipIn from a checkout."""
    if IS_INSTALLED:
        return {}
    paths = [str(ROOT), *os.environ.get("PYTHONPATH", "").split(os.pathsep)]
    return {"PYTHONPATH": os.pathsep.join(dict.fromkeys(filter(None, paths)))}
