"""Keeps the guests' translation catalogues in step with the source. It needs GNU gettext.

`python -m chipin.local.catalogues` adds new strings to each `.po` file, and compiles them.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
LOCALE = ROOT / "apps/guest/locale"
# With all that they extend and include.
TEMPLATES = (
    "guest/*.*",
    "invoices/*.*",
    "error.html",
    "transfers/progress.html",
    "forms/field.html",
    "forms/suggestion.html",
    "mail/layout.*",
    "mail/*receipt.txt",
    "mail/refund*.txt",
    "mail/party_*.txt",
    "mail/thanks.txt",
    "mail/monthly_stopped.txt",
    "mail/transfer_progress.txt",
)
MODULES = (
    "guest/**/*.py",
    "boards/banks.py",
    "boards/models/report.py",
    "boards/pictures/preview.py",
    "boards/templatetags/*.py",
    "contributions/**/*.py",
    "core/formats/*.py",
    "core/mail/*.py",
    "core/web/error_pages.py",
    "core/web/forms.py",
    "gateways/**/*.py",
    "invoices/**/*.py",
    "parties/replies.py",
    "wallets/gifts.py",
    "wallets/services.py",
)
# A signed-in user's page, in English like the rest of their account.
EXCLUDED = ("templates/guest/saved_cards.html", "apps/guest/views/saved_cards.py")


def guest_sources() -> set[Path]:
    """Return the files whose strings a guest can see."""
    templates = ROOT / "templates"
    found: set[Path] = set()
    unread = [path for pattern in TEMPLATES for path in templates.glob(pattern)]
    while unread:
        if (path := unread.pop()) not in found and str(path.relative_to(ROOT)) not in EXCLUDED:
            found.add(path)
            used = re.findall(r'{% (?:extends|include) "([^"]+)"', path.read_text())
            unread += [templates / name for name in used]
    modules = {path for pattern in MODULES for path in (ROOT / "apps").glob(pattern)}
    return found | (modules - {ROOT / name for name in EXCLUDED})


def extract_into(folder: Path) -> Path:
    """Merge the source's strings with a copy of the catalogues, and return that copy's folder."""
    for path in guest_sources():
        (copy := folder / path.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)
    shutil.copytree(LOCALE, folder / "locale")
    _django_admin(folder, "makemessages", "--all", "--no-obsolete", "--no-location", "--no-wrap")
    return folder / "locale"


def update() -> None:
    with TemporaryDirectory() as folder:
        shutil.copytree(extract_into(Path(folder)), LOCALE, dirs_exist_ok=True)
    _django_admin(LOCALE.parent, "compilemessages")


def _django_admin(folder: Path, *arguments: str) -> None:
    # With no settings, Django reads and writes only this folder.
    env = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    subprocess.run([sys.executable, "-m", "django", *arguments], cwd=folder, env=env, check=True)


if __name__ == "__main__":
    update()
