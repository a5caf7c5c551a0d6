import json
import subprocess
import sys

import pytest
from django.core.management import CommandError, call_command

from tests.support.outside import ROOT
from tests.treasury.statements import files


@pytest.fixture
def path(tmp_path):
    return tmp_path / "statement.csv"


def chipin(*arguments):
    command = [sys.executable, "-c", "from chipin.cli import main; main()", *arguments]
    return subprocess.run(command, cwd=ROOT, env={}, capture_output=True, text=True)


def test_a_preview_needs_no_settings_and_warns_of_problems(path):
    path.write_bytes(files.ABSA.replace("5642.25", "5000.00").encode())

    result = chipin("import_statement", path, "--preview")

    lines = [json.loads(line) for line in result.stdout.splitlines()]
    assert (result.returncode, len(lines)) == (0, 4)
    assert lines[0] == {"date": "2026-05-11", "amount_cents": 1_250_50, "text": "POT FOR ZOË"}
    assert result.stderr.startswith("Warning: Line 5, 2026-05-14")


def test_a_missing_file_is_one_line(path):
    result = chipin("import_statement", path, "--preview")

    assert (result.returncode, result.stdout) == (1, "")
    [line] = result.stderr.splitlines()
    assert "No such file" in line


def test_each_refusal_names_the_option_that_answers_it(path, capsys):
    path.write_text("When,What,Who,Sum\n03/04/2026,Cake,Ayanda,-45\n")
    command = ["import_statement", path, "--preview"]
    mapping = ["--date-column=When", "--text-column=2", "--text-column=Who", "--amount-column=Sum"]

    with pytest.raises(CommandError, match="--date-column"):
        call_command(*command)
    with pytest.raises(CommandError, match="--date-order"):
        call_command(*command, *mapping)
    call_command(*command, *mapping, "--date-order=dmy")

    line = {"date": "2026-04-03", "amount_cents": -45_00, "text": "Cake Ayanda"}
    assert json.loads(capsys.readouterr().out) == line
