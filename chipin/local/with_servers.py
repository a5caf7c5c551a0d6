"""`python -m chipin.local.with_servers COMMAND…` runs a command beside throwaway servers."""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from chipin.local.processes import StartupError, Supervisor, stop_on_signals
from chipin.local.servers import start_servers


def run(command: list[str]) -> int:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="chipin-servers-")))
        folder.chmod(0o711)  # as root, PostgreSQL's user must be able to pass through
        stack.callback(_remove_fallback_dir, folder)
        supervisor = stack.enter_context(Supervisor(folder / "logs"))
        servers = start_servers(
            supervisor, folder, database_password=secrets.token_hex(16), durable=False
        )
        if servers.postgres_fallback_dir:
            print(f"PostgreSQL's files are in {servers.postgres_fallback_dir} for this run.")
        with subprocess.Popen(command, env={**os.environ, **servers.env}) as child:
            try:
                return child.wait()
            finally:
                child.terminate()


def _remove_fallback_dir(folder: Path) -> None:
    for pointer in folder.glob("postgres-elsewhere.txt"):
        shutil.rmtree(pointer.read_text().strip())


if __name__ == "__main__":
    stop_on_signals()
    try:
        sys.exit(run(sys.argv[1:]))
    except StartupError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
