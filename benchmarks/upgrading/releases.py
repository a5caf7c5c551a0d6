"""Runs the `chipin` command of one version, from its own source."""

import os
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path

from benchmarks.stack import Stack
from chipin.local import simulators
from chipin.local.processes import LOOPBACK, StartupError
from chipin.settings.paths import ROOT

OLD_COMMIT = "f3a781c"
PROCESS_NAMES = ("web", "worker", "beat")


class Release:
    def __init__(self, stack: Stack, source: Path) -> None:
        self.stack, self.source = stack, source
        self.version = self.run("version").strip()

    @classmethod
    def from_git(cls, stack: Stack, commit: str) -> "Release":
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)  # noqa: S607
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(stack.folder / commit)  # noqa: S202 - our own repository
        return cls(stack, stack.folder / commit)

    def run(self, *arguments: str) -> str:
        """Run a command to its end, and return what it printed."""
        result = subprocess.run(
            self._command(*arguments),
            env={**os.environ, **self._env()},
            cwd=self.source,
            capture_output=True,
            text=True,
            check=False,
        )
        if result.returncode:
            raise StartupError(f"chipin {arguments[0]} failed.\n{result.stdout}{result.stderr}")
        return result.stdout

    def start(self) -> None:
        supervisor, port = self.stack.supervisor, self.stack.ports["web"]
        for name in PROCESS_NAMES:
            options = (f"--host={LOOPBACK}", f"--port={port}") if name == "web" else ()
            command = self._command(name, *options)
            self.stack.children[name] = supervisor.start(
                f"{name}-{self.version}", command, env=self._env(), cwd=self.source
            )
        health = f"{self.stack.url}/health/ready"
        supervisor.wait_until(lambda: simulators.is_responding(health), self.stack.children["web"])

    def _command(self, *arguments: str) -> list[str]:
        return [sys.executable, "-P", "-m", "chipin", *arguments]

    def _env(self) -> dict[str, str]:
        return {**self.stack.env, "PYTHONPATH": str(self.source)}
