import json

import pytest

from tests.support import node
from tests.support.openapi import COMMITTED
from tests.support.outside import ROOT

LINTER = ROOT / "tests" / "api" / "redocly"
OFFLINE = {"REDOCLY_TELEMETRY": "off", "REDOCLY_SUPPRESS_UPDATE_NOTICE": "true"}


@pytest.mark.slow
def test_redocly_finds_no_error_and_no_example_that_fails_its_schema(tmp_path):
    folder = node.install(LINTER, tmp_path / "redocly")
    lint = ["node_modules/@redocly/cli/bin/cli.js", "lint", str(COMMITTED), "--format=json"]

    report = json.loads(node.run(folder, "node", *lint, **OFFLINE))

    assert report["totals"]["errors"] == 0
    assert [each for each in report["problems"] if "example" in each["ruleId"]] == []


def test_the_linters_lock_file_names_no_registry():
    assert "resolved" not in (LINTER / "package-lock.json").read_text()
