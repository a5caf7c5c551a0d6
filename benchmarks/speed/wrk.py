import re
import subprocess
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.stack import PROXY_HEADERS, Stack

CONNECTIONS = 16


@dataclass
class Load:
    paths: Iterable[str]
    headers: dict[str, str] = field(default_factory=dict)
    body: str = ""
    server: str = "web"

    def rate(self, stack: Stack, seconds: int) -> float:
        """Run wrk, and return requests a second. Any failed request ends the run."""
        listing = stack.folder / "paths.txt"
        listing.write_text("".join(f"{path}\n" for path in self.paths))
        command = ["wrk", "--threads=1", f"--connections={CONNECTIONS}", f"--duration={seconds}s"]
        command += [f"--header={k}: {v}" for k, v in {**PROXY_HEADERS, **self.headers}.items()]
        command += [
            "--timeout=10s",
            f"--script={Path(__file__).with_name('requests.lua')}",
            stack.url_of(self.server),
        ]
        output = subprocess.check_output(
            [*command, "--", str(listing), *filter(None, [self.body])], text=True
        )
        if "Non-2xx" in output or "Socket errors" in output:
            raise RuntimeError(f"Some requests failed:\n{output}")
        return float(re.findall(r"Requests/sec:\s+([\d.]+)", output)[0])
