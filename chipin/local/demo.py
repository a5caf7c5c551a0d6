"""`chipin demo`: the whole service on loopback, with sample data and simulated providers."""

import argparse
import fcntl
import signal
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from chipin.local import simulators
from chipin.local.accounts import provider_env
from chipin.local.identity import REGISTRY_EMAIL, load_identity, write_private
from chipin.local.processes import (
    LOOPBACK,
    PYTHON,
    StartupError,
    Supervisor,
    free_port,
    stop_on_signals,
)
from chipin.local.servers import Servers, start_servers
from chipin.processes import PROCESSES, WEB_ENV

# The parts of the identity that demo.json shows.
CREDENTIALS = ("ops", "keys", "client_ids", "portal", "publishable_keys")


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(prog="chipin demo", description=__doc__)
    parser.add_argument("--port", type=_port, default=8000, help="default: %(default)s")
    parser.add_argument(
        "--data",
        type=Path,
        default=Path(".chipin-demo"),
        metavar="DIR",
        help="where the demo keeps its data (default: %(default)s)",
    )
    parser.add_argument(
        "--online", action="store_true", help="let webhooks and picture downloads leave loopback"
    )
    options = parser.parse_args(arguments)
    stop_on_signals()
    try:
        run(port=options.port, folder=options.data.expanduser().resolve(), online=options.online)
    except StartupError as error:
        sys.exit(f"ChipIn is not running. {error}")
    except KeyboardInterrupt:
        print("\nChipIn has stopped. Its data is kept.")


def run(*, port: int, folder: Path, online: bool) -> None:
    _check_port(port)
    with _lock_folder(folder), Supervisor(folder / "logs") as supervisor:
        print("Starting ChipIn…", flush=True)
        identity = load_identity(folder)
        simulator_port = _simulator_port(folder)
        simulator_url, base_url = (f"http://{LOOPBACK}:{p}" for p in (simulator_port, port))
        simulator = simulators.start_simulators(
            supervisor,
            folder / "simulators",
            identity["providers"],
            simulator_port,
            site_url=base_url,
        )
        servers = start_servers(supervisor, folder, database_password=identity["database_password"])
        env = {
            **servers.env,
            **provider_env(identity["providers"], simulator_url),
            "SIMULATOR_URL": simulator_url,
            **_settings(folder, identity, base_url=base_url, online=online),
        }
        supervisor.wait_until(lambda: simulators.is_responding(f"{simulator_url}/"), simulator)
        supervisor.run("set-up", [*PYTHON, "chipin.local.prepare", folder], env=env)
        web = supervisor.start(
            "web server", simulators.web_server(port, threads=16), env=WEB_ENV | env
        )
        # If we are killed, the database goes too, and a gentle stop would wait on it.
        worker = supervisor.start(
            "worker", [*PYTHON, *PROCESSES["worker"]], env=env, orphan_signal=signal.SIGKILL
        )
        supervisor.start("scheduler", [*PYTHON, *PROCESSES["beat"]], env=env)
        supervisor.wait_until(lambda: simulators.is_responding(f"{base_url}/health/ready"), web)
        supervisor.wait_until(lambda: " ready." in worker.log.read_text(errors="replace"), worker)

        identity = load_identity(folder)  # the set-up added the keys' ids
        summary = {
            "base_url": base_url,
            "simulator_url": simulator_url,
            "env": env,
            "mail_dir": env["MAIL_DIR"],
            **{name: identity[name] for name in CREDENTIALS},
        }
        write_private(folder / "demo.json", summary)
        _print_welcome(folder, summary, servers)
        while True:
            time.sleep(0.2)
            supervisor.check()


def _settings(
    folder: Path, identity: dict[str, Any], *, base_url: str, online: bool
) -> dict[str, str]:
    for name in ("mail", "media"):
        (folder / name).mkdir(mode=0o700, exist_ok=True)
    return {
        "DJANGO_SETTINGS_MODULE": "chipin.settings.demo",
        "BASE_URL": base_url,
        "SECRET_KEY": identity["secret_key"],
        "ENCRYPTION_KEYS": identity["encryption_key"],
        "REDIS_PREFIX": identity["redis_prefix"],
        "MAIL_DIR": str(folder / "mail"),
        "MEDIA_ROOT": str(folder / "media"),
        "STATIC_ROOT": str(folder / "static"),
        "METRICS_TOKEN": identity["metrics_token"],
        "WALLETS_ENABLED": "True",
        "PAYSTACK_LIVE_TRANSFERS": "True",
        "DEMO_ONLINE": str(online),
    }


def _port(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 65536:
        raise argparse.ArgumentTypeError("must be a number from 1 to 65535")
    return int(text)


def _check_port(port: int) -> None:
    # The web server shares ports (SO_REUSEPORT), so it would not notice another demo itself.
    try:
        socket.create_server((LOOPBACK, port)).close()
    except PermissionError as error:
        raise StartupError(f"Port {port} needs root. Choose another with --port.") from error
    except OSError as error:
        raise StartupError(f"Port {port} is in use. Choose another with --port.") from error


def _simulator_port(folder: Path) -> int:
    """Return the last run's port if it is free, so that open checkout pages still work."""
    record = folder / "simulator-port"
    try:
        port = int(record.read_text())
        _check_port(port)
    except (OSError, ValueError, StartupError):
        port = free_port()
        record.write_text(str(port))
    return port


@contextmanager
def _lock_folder(folder: Path) -> Iterator[None]:
    """Lock the data folder. demo.json exists only while the demo is serving."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / "lock").open("w")
    except OSError as error:
        raise StartupError(f"Cannot keep data in {folder}: {error.strerror}.") from error
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise StartupError(
                f"Another demo is using {folder}. Choose another folder with --data."
            ) from error
        (folder / "demo.json").unlink(missing_ok=True)
        try:
            yield
        finally:
            (folder / "demo.json").unlink(missing_ok=True)


def _print_welcome(folder: Path, summary: dict[str, Any], servers: Servers) -> None:
    url, ops, portal = summary["base_url"], summary["ops"], summary["portal"]
    print(f"""
ChipIn is running, with sample data and simulated payments. Ctrl-C stops it.

  Start here     {url}/sandbox
  Make a board   {url}/create
  Read the mail  {url}/sandbox/mail
  API docs       {url}/v1/docs
  Admin          {url}/admin  ({ops["email"]}, password {ops["password"]};
                 the one-time code is on the first page above)
  Partner portal {url}/portal  ({portal["email"]}, password {portal["password"]};
                 with the same password, {REGISTRY_EMAIL} has boards and payouts)
  API keys       {folder / "demo.json"}
""")
    if servers.postgres_fallback_dir:
        print(
            f"PostgreSQL cannot run as root, or reach into private folders, so its files are in "
            f"{servers.postgres_fallback_dir}."
        )
    sys.stdout.flush()
