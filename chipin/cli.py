"""The `chipin` command: the demo, the three kinds of process, and every manage.py command."""

import os
import sys

from chipin import __version__
from chipin.processes import PROCESSES, WEB_ENV, checkout_env

HELP = """\
chipin demo      run ChipIn with sample data on this machine (see chipin demo --help)
chipin web       serve HTTP; takes granian's options, such as --port and --workers
chipin worker    do background work; takes the options of celery worker
chipin beat      start the timed work; one is enough, and a second does no harm
chipin doctor    try the database, mail, the proxy and the rest, and say what to mend
chipin version   print ChipIn's version
chipin COMMAND   run a management command, such as migrate or verify_books (see chipin help)"""

_PRODUCTION = "chipin.settings.production"


def manage() -> None:
    from django.core.management import execute_from_command_line

    if set_up():
        execute_from_command_line(sys.argv)
    elif sys.argv[1:2] in ([], ["help"], ["--help"]):
        _print_help(*sys.argv[2:3])
    else:
        sys.exit(1)


def main() -> None:
    command, *options = sys.argv[1:] or ["--help"]
    if command == "demo":
        from chipin.local import demo

        demo.main(options)
    elif command in PROCESSES:
        if not set_up():
            sys.exit(1)
        arguments = [sys.executable, "-P", "-m", *PROCESSES[command], *options]
        defaults = WEB_ENV if command == "web" else {}
        os.execve(sys.executable, arguments, {**defaults, **os.environ, **checkout_env()})  # noqa: S606
    elif command == "import_statement" and {"--preview", "-h", "--help"} & set(options):
        _run_without_settings("apps.treasury", command)
    elif command in ("-h", "--help"):
        print(HELP)
    elif command in ("version", "--version"):
        print(__version__)
    else:
        manage()


def _run_without_settings(app: str, command: str) -> None:
    """Run a management command that needs no database or secrets, with no app installed."""
    import django
    from django.conf import settings
    from django.core.management import load_command_class

    settings.configure()
    django.setup()
    load_command_class(app, command).run_from_argv(sys.argv)


def _print_help(topic: str = "") -> None:
    """Print Django's help, which its own entry point would do only with every setting right."""
    from django.core.management import ManagementUtility

    utility = ManagementUtility(sys.argv)
    if topic and not topic.startswith("-"):
        utility.fetch_command(topic).print_help(utility.prog_name, topic)
    else:
        print(utility.main_help_text(commands_only=topic == "--commands"))


def set_up() -> bool:
    """Set Django up, or print a line for each setting that is wrong and return False."""
    import django
    from django.core.exceptions import ImproperlyConfigured

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", _PRODUCTION)
    try:
        django.setup()
    except ImproperlyConfigured as error:
        for line in str(error).splitlines():
            print(f"ChipIn is not configured: {line}", file=sys.stderr)
        return False
    return True
