"""One process for the demo's set-up steps, so that Django is loaded once."""

import sys
from pathlib import Path

import django
from django.core.management import call_command

from chipin.local.identity import load_identity

if __name__ == "__main__":
    django.setup()
    from chipin.local.seed import seed

    call_command("migrate", interactive=False)
    call_command("collectstatic", interactive=False)
    seed(load_identity(Path(sys.argv[1])))
