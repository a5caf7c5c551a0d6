"""Warns of legal pages that are not set up. Neither check stops a process from starting."""

from pathlib import Path
from typing import Any

from django.conf import settings
from django.core import checks

TAG = "legal"
REQUIRED_DETAILS = (
    "name",
    "registration_number",
    "address",
    "email",
    "phone",
    "information_officer",
)


@checks.register(TAG, deploy=True)
def check_operator_details(**kwargs: Any) -> list[checks.CheckMessage]:
    missing = [
        f"OPERATOR_{name.upper()}" for name in REQUIRED_DETAILS if not settings.OPERATOR[name]
    ]
    if not missing:
        return []
    # Below a warning, so that a deployment which runs with --fail-level WARNING still passes.
    problem = f"The legal pages do not say who runs this site. Set {', '.join(missing)}."
    return [checks.Info(problem, id="legal.I001")]


@checks.register(TAG)
def check_templates_folder(**kwargs: Any) -> list[checks.CheckMessage]:
    if settings.LEGAL_TEMPLATES_DIR and not Path(settings.LEGAL_TEMPLATES_DIR).is_dir():
        problem = "LEGAL_TEMPLATES_DIR is not a folder, so the built-in legal pages are shown."
        return [checks.Warning(problem, id="legal.W001")]
    return []
