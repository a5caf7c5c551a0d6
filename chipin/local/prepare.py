"""Runs the demo's set-up steps in one process, so that Django is loaded once."""

import gc
import os
import sys
from pathlib import Path

from django.core.management import call_command

from chipin.cli import set_up
from chipin.local.identity import load_identity, save_identity

if __name__ == "__main__":
    if not set_up():
        sys.exit(1)
    gc.set_threshold(100_000, 10, 20)  # migrations make much garbage, and this process is short
    from apps.partners.key_cache import find_key
    from chipin.local.samples.outside import Outside
    from chipin.local.seed import seed

    call_command("migrate", interactive=False)
    call_command("collectstatic", interactive=False)
    identity = load_identity(folder := Path(sys.argv[1]))
    seed(identity, Outside(os.environ["SIMULATOR_URL"]))
    keys = {name: find_key(secret) for name, secret in identity["keys"].items()}
    client_ids = {name: key.pk for name, key in keys.items() if key}
    save_identity(folder, {**identity, "client_ids": client_ids})
