"""Starts child processes, notices when one dies, and leaves none behind."""

import ctypes
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

LOOPBACK = "127.0.0.1"
PYTHON = (sys.executable, "-P", "-m")
START_SECONDS = 90
STOP_SECONDS = 6
_PR_SET_PDEATHSIG = 1


class StartupError(Exception):
    """A failure that the person at the terminal can fix. It is shown without a traceback."""


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])


def stop_on_signals() -> None:
    """Treat SIGTERM and a closed terminal like Ctrl-C, so that `with` blocks unwind."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, _interrupt)


def _interrupt(*args: object) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)  # a second Ctrl-C must not cut the clean-up short
    raise KeyboardInterrupt


@dataclass
class Child:
    name: str
    process: subprocess.Popen[bytes]
    log: Path
    stop_signal: int

    def failure(self) -> StartupError:
        last_lines = "\n".join(self.log.read_text(errors="replace").splitlines()[-8:])
        return StartupError(
            f"The {self.name} stopped with status {self.process.returncode}. "
            f"The end of {self.log}:\n{last_lines}"
        )


class Supervisor:
    def __init__(self, log_dir: Path) -> None:
        self.log_dir = log_dir
        self.children: list[Child] = []
        log_dir.mkdir(mode=0o700, parents=True, exist_ok=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def start(
        self,
        name: str,
        command: Sequence[str | Path],
        *,
        env: Mapping[str, str] | None = None,
        stop_signal: int = signal.SIGTERM,
        orphan_signal: int | None = None,
        **options: Any,
    ) -> Child:
        log = self.log_dir / f"{name.lower().replace(' ', '-')}.log"
        with log.open("wb") as output:
            process = subprocess.Popen(
                command,
                env={**os.environ, **(env or {})},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                # Out of the terminal's reach, so that each gets its own stop signal and no Ctrl-C.
                start_new_session=True,
                preexec_fn=_parent_death_hook(orphan_signal or stop_signal),
                **options,
            )
        self.children.append(Child(name, process, log, stop_signal))
        return self.children[-1]

    def run(self, name: str, command: Sequence[str | Path], **options: Any) -> None:
        """Start a step that ends by itself, and wait for it to succeed."""
        child = self.start(name, command, **options)
        child.process.wait()
        self.children.remove(child)
        if child.process.returncode:
            raise child.failure()

    def check(self) -> None:
        for child in self.children:
            if child.process.poll() is not None:
                raise child.failure()

    def wait_until(self, is_ready: Callable[[], bool], child: Child) -> None:
        give_up_at = time.monotonic() + START_SECONDS
        while not is_ready():
            self.check()
            if time.monotonic() > give_up_at:
                raise StartupError(f"The {child.name} did not answer. See {child.log}.")
            time.sleep(0.05)

    def stop(self) -> None:
        for child in self.children:
            child.process.send_signal(child.stop_signal)
        give_up_at = time.monotonic() + STOP_SECONDS
        while self.children:
            child = self.children.pop()
            with suppress(subprocess.TimeoutExpired):
                child.process.wait(max(0, give_up_at - time.monotonic()))
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(child.process.pid, signal.SIGKILL)  # its own children too
            child.process.wait()


def _parent_death_hook(stop_signal: int) -> Callable[[], None] | None:
    """Return a preexec_fn that has Linux signal the child even if we are killed outright."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl

    def in_child() -> None:
        prctl(_PR_SET_PDEATHSIG, int(stop_signal))

    return in_child
