"""Starts the simulators, and makes the settings that point ChipIn at them."""

import json
import secrets
import sys
from pathlib import Path
from typing import Any

import httpx

from chipin.local.processes import LOOPBACK, Child, Supervisor

# Provider, then mode, then that account's credentials.
Accounts = dict[str, dict[str, dict[str, Any]]]


def new_accounts() -> Accounts:
    return {
        "payfast": {
            mode: {
                "merchant_id": merchant_id,
                "merchant_key": secrets.token_hex(7)[:13],
                "passphrase": secrets.token_hex(12),
            }
            for mode, merchant_id in (("live", "10004001"), ("test", "10004002"))
        },
    }


def provider_env(accounts: Accounts, url: str) -> dict[str, str]:
    env = {"TAKEALOT_API_URL": f"{url}/takealot/rest/v-1-16-0"}
    for mode, account in accounts["payfast"].items():
        options = {**account, "source_ranges": f"{LOOPBACK}/32"}
        options |= {"url": f"{url}/payfast", "api_url": f"{url}/payfast/api"}
        env |= {f"payfast_{mode}_{name}".upper(): value for name, value in options.items()}
    return env


def start_simulators(supervisor: Supervisor, folder: Path, accounts: Accounts, port: int) -> Child:
    folder.mkdir(mode=0o700, exist_ok=True)
    env = {
        "DJANGO_SETTINGS_MODULE": "chipin.settings.sandbox",
        "SANDBOX_DIR": str(folder),
        "SANDBOX_ACCOUNTS": json.dumps(accounts),
    }
    # A simulator waits on ChipIn while ChipIn calls it back, so it needs threads to spare.
    return supervisor.start("simulator", web_server(port, threads=128), env=env)


def web_server(port: int, *, threads: int) -> list[str]:
    return [
        *(sys.executable, "-P", "-m", "granian", "chipin.wsgi:application", "--interface=wsgi"),
        *(f"--host={LOOPBACK}", f"--port={port}", "--no-ws", "--workers-kill-timeout=3"),
        *(f"--blocking-threads={threads}", "--backpressure=512"),
    ]


def answers(url: str) -> bool:
    try:
        return httpx.get(url, timeout=5, trust_env=False, verify=False).is_success  # noqa: S501
    except httpx.TransportError:
        return False
