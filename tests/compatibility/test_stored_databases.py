"""Each release's database must open, whole, in every later version. Never edit those files."""

import json

import pytest

from tests.compatibility.snapshot import RELEASES


def assert_superset(found, stored, where="contents"):
    """Assert that `found` has everything in `stored`. A later version may only add fields."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert key in found, f"{where}.{key}"
            assert_superset(found[key], value, f"{where}.{key}")
    elif isinstance(stored, list):
        for index, pair in enumerate(zip(found, stored, strict=True)):
            assert_superset(*pair, f"{where}[{index}]")
    else:
        assert found == stored, where


@pytest.mark.parametrize(
    "release", [path.stem for path in sorted(RELEASES.glob("*.json"))] or [None]
)
@pytest.mark.slow
def test_it_migrates_and_reads_back_with_its_books_in_order(release, database):
    database.restore(RELEASES / f"{release}.sql.gz")

    result = database.python("-m", "tests.compatibility.snapshot", release)

    assert "The books are in order." in result.stderr, result.stderr
    stored = json.loads((RELEASES / f"{release}.json").read_text())["contents"]
    assert_superset(json.loads(result.stdout), stored)
