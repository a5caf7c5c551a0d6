"""Short runs of benchmarks/drill."""

import subprocess

import pytest

from tests.support.demo import clean_env
from tests.support.outside import ROOT

pytestmark = pytest.mark.slow


def drill(*options):
    command = [ROOT / "benchmarks/drill", "--payments=80", "--seed=2", "--every=1.5", *options]
    return subprocess.run(
        command, env=clean_env(), capture_output=True, text=True, check=False, timeout=400
    )


def test_every_cent_agrees_after_each_kind_of_fault():
    result = drill()

    assert (result.returncode, "Every cent agrees." in result.stdout) == (0, True), (
        result.stdout + result.stderr
    )
