"""Starts the simulators, on the same web server as ChipIn."""

import json
from pathlib import Path

import httpx

from chipin.local.accounts import Accounts
from chipin.local.processes import LOOPBACK, PYTHON, Child, Supervisor
from chipin.processes import PROCESSES, WEB_ENV, checkout_env


def start_simulators(
    supervisor: Supervisor, folder: Path, accounts: Accounts, port: int, *, site_url: str
) -> Child:
    folder.mkdir(mode=0o700, exist_ok=True)
    env = {
        **WEB_ENV,
        **checkout_env(),
        "DJANGO_SETTINGS_MODULE": "chipin.settings.sandbox",
        "SANDBOX_DIR": str(folder),
        "SANDBOX_SITE_URL": site_url,
        "SANDBOX_ACCOUNTS": json.dumps(accounts),
    }
    # A simulator waits on ChipIn while ChipIn calls it back, so it needs threads to spare.
    return supervisor.start("simulator", web_server(port, threads=128), env=env)


def web_server(port: int, *, threads: int) -> list[str]:
    return [
        *(*PYTHON, *PROCESSES["web"], f"--host={LOOPBACK}", f"--port={port}"),
        *("--workers=1", "--workers-kill-timeout=3", f"--blocking-threads={threads}"),
    ]


def is_responding(url: str) -> bool:
    try:
        return httpx.get(url, timeout=5, trust_env=False, verify=False).is_success  # noqa: S501
    except httpx.TransportError:
        return False
