"""Runs release 1.0.0's own code, from git, on this run's database, as a baseline."""

import subprocess
import sys
import tempfile
from pathlib import Path

COMMIT = "f3a781c"
# Its start-up is not timed, and nor is today's. It may not know today's entries, so what it
# finds is not judged.
_TIME_THE_CHECKS = """
import time, django
django.setup()
from apps.ledger.verification import differences
started = time.perf_counter()
sum(1 for _ in differences())
print(time.perf_counter() - started)
"""


def time_verify_books() -> float | None:
    """Return the seconds that its checks take, or None if git does not have the release."""
    command = ["git", "archive", COMMIT, "apps", "benchmarks", "chipin", "templates"]
    archive = subprocess.run(
        command, cwd=Path(__file__).parents[2], capture_output=True, check=False
    )
    if archive.returncode:
        return None
    with tempfile.TemporaryDirectory(prefix="chipin-1.0.0-") as folder:
        subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)  # noqa: S607
        output = subprocess.check_output([sys.executable, "-c", _TIME_THE_CHECKS], cwd=folder)
    return float(output.split()[-1])
