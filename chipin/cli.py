"""The `chipin` command: `chipin demo`, and every manage.py command besides."""

import os
import sys


def manage() -> None:
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import execute_from_command_line

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "chipin.settings.production")
    try:
        execute_from_command_line(sys.argv)
    except ImproperlyConfigured as error:
        sys.exit(f"ChipIn is not configured: {error}")


def main() -> None:
    arguments = sys.argv[1:]
    if arguments[:1] == ["demo"]:
        from chipin.local import demo

        demo.main(arguments[1:])
    elif arguments in ([], ["-h"], ["--help"]):
        print("chipin demo      run ChipIn with sample data on this machine (see demo --help)")
        print("chipin COMMAND   run a Django management command, such as migrate or verify_books")
    else:
        manage()
