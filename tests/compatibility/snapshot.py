"""Stores a small database as this version makes it, or reads one back."""

import gzip
import json
import os
import subprocess
import sys
from pathlib import Path

import django

RELEASES = Path(__file__).with_name("releases")


def create_snapshot():
    from django.core.management import call_command

    from chipin import __version__
    from chipin.local.postgres import PROGRAMS
    from tests.compatibility.sample_rows import SHORT_LIVED, add_sample_rows
    from tests.ops.actions import core
    from tests.support.api import Api
    from tests.support.factories import BoardFactory, give

    if (RELEASES / f"{__version__}.json").exists():
        sys.exit(f"{__version__} is stored already. Raise chipin.__version__ first.")
    call_command("migrate", verbosity=0)
    add_sample_rows()
    board = BoardFactory(child_name="Zoë")
    give(board, 2600_00, contributor_name="美咲", message="Hooray 🎂")
    api = Api.for_partner(board.partner)
    api.post(f"/dream-boards/{board.pk}/close", headers={"Idempotency-Key": "close"})
    paths = ["/dream-boards", f"/dream-boards/{board.pk}/contributions", "/payouts", "/events"]
    manifest = {"key": api.secret, "paths": paths, "bank_board": core.board().pk}
    found = contents(manifest)
    if empty := {label for label, count in found["rows"].items() if not count} - SHORT_LIVED:
        sys.exit(f"Add a sample of each of these to sample_rows.py: {', '.join(sorted(empty))}")

    dump = [PROGRAMS / "pg_dump", "--inserts", "--no-owner", os.environ["DATABASE_URL"]]
    lines = subprocess.check_output(dump, text=True).splitlines(keepends=True)
    sql = "".join(line for line in lines if not line.startswith(("\\", "--")))
    RELEASES.mkdir(exist_ok=True)
    (RELEASES / f"{__version__}.sql.gz").write_bytes(gzip.compress(sql.encode(), mtime=0))
    expected = json.dumps({**manifest, "contents": found}, indent=1, ensure_ascii=False)
    (RELEASES / f"{__version__}.json").write_text(expected + "\n")


def contents(manifest):
    from django.apps import apps

    from apps.boards.models import DreamBoard
    from tests.support.api import Api

    models = [model for model in apps.get_models() if model.__module__.startswith("apps.")]
    return {
        # Loading each row decrypts whatever in it is encrypted.
        "rows": {model._meta.label: len(list(model._base_manager.all())) for model in models},
        "bank_account": DreamBoard.objects.get(pk=manifest["bank_board"]).bank_account,
        "answers": {
            path: Api(manifest["key"]).get(path).json()["data"] for path in manifest["paths"]
        },
    }


def upgrade_and_read(release):
    from django.core.management import call_command

    from apps.core.models import Tally

    tallied_lists = set(Tally.objects.values_list("list", flat=True))
    call_command("migrate", verbosity=0)
    found = contents(json.loads((RELEASES / f"{release}.json").read_text()))
    # An upgrade can start to tally another list. verify_books checks those rows.
    found["rows"]["core.Tally"] = Tally.objects.filter(list__in=tallied_lists).count()
    call_command("verify_books", stdout=sys.stderr)
    sys.stdout.write(json.dumps(found))


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "chipin.settings.test"
    os.environ["WALLETS_ENABLED"] = "true"
    django.setup()
    from django.test.utils import setup_test_environment

    setup_test_environment()
    upgrade_and_read(sys.argv[1]) if sys.argv[1:] else create_snapshot()
