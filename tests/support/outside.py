"""Finds the files and programs outside the project that some tests need."""

import json
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
# Providers' known answers and recorded replies, which are not ours to distribute.
SHARED = ROOT.parent / "shared"


def shared_file(name):
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is not beside this checkout")
    return SHARED / name


def known_answers(kind):
    """Return pytest parameters, one for each test vector of this kind."""
    path = SHARED / "providers" / "vectors.json"
    if not path.exists():
        reason = "../shared/providers/vectors.json is not beside this checkout"
        return [pytest.param(None, None, marks=pytest.mark.skip(reason=reason))]
    vectors = [v for v in json.loads(path.read_text())["vectors"] if v["kind"] == kind]
    assert vectors, f"no vectors of the kind {kind}"
    return [pytest.param(v["input"], v["expected"], id=v["id"]) for v in vectors]


def require_program(*names):
    """Return the path of the first of these that is installed, or skip the test.

    CI installs them, so there a missing one fails the test.
    """
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return path
