"""Checks that nothing which docs/compatibility.md calls public is removed.

`UPDATE_SURFACE=1` records what was added.
"""

import inspect
import json
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from django.apps import apps
from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver
from django.utils.module_loading import import_string

from apps.events.log import TYPES
from apps.ledger.verification import verify
from apps.ops.metrics import ChipInCollector
from apps.treasury.proof import prove
from chipin.celery import app as celery_app
from tests.support.cash import bank_account
from tests.support.outside import ROOT

RECORDED = Path(__file__).with_name("public_surface.json")
FUNCTIONS = [
    "apps.contributions.booking.book_payment",
    "apps.contributions.checkout.start_contribution",
    "apps.core.audit.Actor",
    "apps.payouts.closing.close_board",
    "apps.payouts.services.confirm_payout",
]
OBJECTS = [
    "apps.core.audit.SYSTEM",
    "apps.core.errors.Conflict",
    "apps.core.work.Work",
    "apps.core.work.models.Work",
    "chipin.__version__",
    "chipin.celery.app",
    "chipin.cli.main",
    "chipin.wsgi.application",
]
# Importing these would change the running process's settings, or start the command.
ENTRY_MODULES = [
    "chipin.__main__",
    "chipin.local.with_servers",
    "chipin.settings.demo",
    "chipin.settings.production",
    "chipin.settings.static",
    "chipin.settings.test",
    "chipin.web",
]


def routes(resolver, prefix=""):
    for entry in resolver.url_patterns:
        route = prefix + str(entry.pattern)
        yield from routes(entry, route) if isinstance(entry, URLResolver) else [route]


def commands():
    for name, app in get_commands().items():
        if app.startswith(("apps.", "chipin")):
            usage = load_command_class(app, name).create_parser("chipin", name).format_usage()
            yield from (name, *(f"{name} {flag}" for flag in re.findall(r"--[\w-]+", usage)))
    yield from re.findall(r"^chipin ([a-z]+)", chipin("--help"), re.MULTILINE)
    yield from (f"demo {flag}" for flag in re.findall(r"--[\w-]+", chipin("demo", "--help")))


def chipin(*arguments):
    return subprocess.check_output(
        [sys.executable, "-m", "chipin", *arguments], text=True, cwd=ROOT
    )


def environment_variables():
    for module in (ROOT / "chipin/settings").glob("*.py"):
        yield from re.findall(r'env\.\w+\(\s*"([A-Z_0-9]+)"', module.read_text())
    yield from re.findall(r"^#?([A-Z_0-9]+)=", (ROOT / ".env.example").read_text(), re.MULTILINE)


def metrics():
    # Some appear only once the books have been checked, and the cash proved.
    verify()
    bank_account(number="62000000001")
    prove()
    for family in ChipInCollector().collect():
        yield from (" ".join([sample.name, *sample.labels.values()]) for sample in family.samples)


def parameters(path):
    for name, parameter in inspect.signature(import_string(path)).parameters.items():
        yield f"{path}({name})", parameter.default is parameter.empty


def current_surface():
    celery_app.loader.import_default_modules()
    models = [model for model in apps.get_models() if model.__module__.startswith("apps.")]
    arguments = dict(pair for path in FUNCTIONS for pair in parameters(path))
    surface = {
        "arguments": arguments,
        "required_arguments": [name for name, is_required in arguments.items() if is_required],
        "celery_tasks": [name for name in celery_app.tasks if name.startswith("apps.")],
        "commands": commands(),
        "environment_variables": environment_variables(),
        "events": TYPES,
        "metrics": metrics(),
        "models": [f"{model._meta.label} {model._meta.db_table}" for model in models],
        # Admin's pattern for its app indexes lists the apps, so it changes whenever one is added.
        "routes": [route for route in routes(get_resolver()) if "<app_label>" not in route],
    }
    return {kind: set(names) for kind, names in surface.items()}


def test_nothing_public_is_removed_and_all_of_it_is_recorded(db):
    current = current_surface()
    recorded = {kind: set(names) for kind, names in json.loads(RECORDED.read_text()).items()}

    assert current.pop("required_arguments") <= recorded["required_arguments"]
    for kind, names in current.items():
        assert not recorded[kind] - names, f"These {kind} are public, and are gone"
    if os.environ.get("UPDATE_SURFACE"):
        recorded |= current
        RECORDED.write_text(
            json.dumps({k: sorted(v) for k, v in recorded.items()}, indent=1) + "\n"
        )
    for kind, names in current.items():
        assert not names - recorded[kind], f"Run with UPDATE_SURFACE=1 to record these {kind}"


def test_the_documented_python_names_are_at_their_import_paths():
    assert [path for path in OBJECTS if import_string(path) is None] == []
    assert [name for name in ENTRY_MODULES if find_spec(name) is None] == []
