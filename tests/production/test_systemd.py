"""Checks deploy/systemd with systemd's own tool. Nothing is started."""

import re
import shutil
import subprocess

import pytest

from tests.support.outside import ROOT, require_program

UNITS = ROOT / "deploy/systemd"


@pytest.fixture
def units(tmp_path):
    """The units, with a command that exists on this machine."""
    shutil.copytree(UNITS, tmp_path, dirs_exist_ok=True)
    for unit in tmp_path.glob("*.service"):
        unit.write_text(unit.read_text().replace("/opt/chipin/bin/chipin", "/bin/true"))
    return sorted([*tmp_path.glob("*.service"), *tmp_path.glob("*.target")])


def analyze(*arguments):
    command = [require_program("systemd-analyze"), *arguments]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout + result.stderr


def test_systemd_has_no_complaint(units):
    # An unknown key or value is only a warning, and the machine's own units may have some.
    assert [line for line in analyze("verify", *units).splitlines() if "chipin" in line] == []


def test_the_shared_hardening_reaches_every_service(units):
    services = [unit for unit in units if unit.suffix == ".service"]

    # Out of 100. A service with no hardening scores over 90.
    report = analyze("security", "--offline=true", "--threshold=20", *services)

    assert len(re.findall("Overall exposure level", report)) == 4
