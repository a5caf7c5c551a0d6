"""The `chipin` command: the demo, the three kinds of process, and every manage.py command."""

import os
import sys
from pathlib import Path

from chipin import __version__

HELP = """\
chipin demo      run ChipIn with sample data on this machine (see chipin demo --help)
chipin web       serve HTTP; takes granian's options, such as --port and --workers
chipin worker    do background work; takes the options of celery worker
chipin beat      start the timed work; one is enough, and a second does no harm
chipin version   print ChipIn's version
chipin COMMAND   run a management command, such as migrate or verify_books (see chipin help)"""

_PRODUCTION = "chipin.settings.production"
_CELERY = ("celery", "--app=chipin.celery", "--quiet")
_GRANIAN = ("chipin.web", "chipin.wsgi:application", "--interface=wsgi", "--no-ws", "--no-log")
_WEB_SIZES = ("--workers=2", "--blocking-threads=8", "--backpressure=1024")
PROCESSES = {
    "web": (*_GRANIAN, *_WEB_SIZES, "--workers-kill-timeout=20"),
    "worker": (*_CELERY, "worker", "--without-mingle", "--without-gossip", "--without-heartbeat"),
    # Every job is an interval, so there is nothing to remember between starts.
    "beat": (*_CELERY, "beat", "--scheduler=celery.beat.Scheduler"),
}


def checkout_env() -> dict[str, str]:
    """What a child process needs in order to import ChipIn from a checkout."""
    root = Path(__file__).parent.parent
    return {"PYTHONPATH": str(root)} if (root / "manage.py").exists() else {}


def manage() -> None:
    from django.core.management import execute_from_command_line

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", _PRODUCTION)
    if sys.argv[1:2] not in ([], ["help"], ["--help"]):  # which says itself what is missing
        _set_up_or_exit()
    execute_from_command_line(sys.argv)


def main() -> None:
    command, *options = sys.argv[1:] or ["--help"]
    if command == "demo":
        from chipin.local import demo

        demo.main(options)
    elif command in PROCESSES:
        _set_up_or_exit()
        arguments = [sys.executable, "-P", "-m", *PROCESSES[command], *options]
        os.execve(sys.executable, arguments, os.environ | checkout_env())  # noqa: S606
    elif command in ("-h", "--help"):
        print(HELP)
    elif command in ("version", "--version"):
        print(__version__)
    else:
        manage()


def _set_up_or_exit() -> None:
    """A setting that is missing or wrong gets one line, not a traceback."""
    import django
    from django.core.exceptions import ImproperlyConfigured

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", _PRODUCTION)
    try:
        django.setup()
    except ImproperlyConfigured as error:
        sys.exit(f"ChipIn is not configured: {error}")
