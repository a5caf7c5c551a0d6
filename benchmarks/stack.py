"""ChipIn's processes on production settings, each of which can be killed and started again.

Production refuses live mode on a simulator, so payments are made in test mode, with its mail on.
The drills, whose settings allow it, ask for live accounts instead.
"""

import os
import secrets
import shutil
import signal
import ssl
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import django
import httpx
from aiosmtpd.controller import Controller
from cryptography.fernet import Fernet

from benchmarks.mail_server import MailServer
from chipin.local import simulators
from chipin.local.accounts import new_accounts, provider_env
from chipin.local.postgres import LocalPostgres
from chipin.local.processes import LOOPBACK, Child, Supervisor, free_port, stop_on_signals
from chipin.local.servers import start_redis
from chipin.processes import PROCESSES, WEB_ENV

PYTHON = (sys.executable, "-m")
PROXY_HEADERS = {"Host": "chipin.example", "X-Forwarded-Proto": "https"}
CSRF_TOKEN = "c" * 32
# No client here speaks TLS, and loading the authorities for each is slow.
_NO_AUTHORITIES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


class Stack:
    def __init__(self, supervisor: Supervisor, folder: Path, *, is_live: bool, **env: str) -> None:
        self.supervisor, self.folder = supervisor, folder
        servers = ("web", "baseline", "postgres", "redis", "simulator", "smtp")
        self.ports = {name: free_port() for name in servers}
        self.url = self.url_of("web")
        self.simulator = httpx.Client(
            base_url=self.url_of("simulator"),
            trust_env=False,
            timeout=60,
            # It closes some connections unannounced, and one lost request would end a long drill.
            limits=httpx.Limits(max_keepalive_connections=0 if is_live else 20),
        )
        self.accounts = new_accounts()
        self.mail = MailServer()
        self.postgres = LocalPostgres(folder, password=secrets.token_hex(8))
        self.redis_password = secrets.token_hex(8)
        self.children: dict[str, Child] = {}
        providers = provider_env(self.accounts, str(self.simulator.base_url).rstrip("/"))
        other_mode = "_TEST_" if is_live else "_LIVE_"
        self.env = {
            **{name: value for name, value in providers.items() if other_mode not in name},
            "DJANGO_SETTINGS_MODULE": "benchmarks.settings",
            "BASE_URL": "https://chipin.example",
            "WEB_URL": self.url,
            "SECRET_KEY": secrets.token_urlsafe(48),
            "ENCRYPTION_KEYS": Fernet.generate_key().decode(),
            "TRUSTED_PROXY_COUNT": "1",
            "EMAIL_URL": f"smtp://{LOOPBACK}:{self.ports['smtp']}",
            "MAIL_IN_TEST_MODE": "true",
            "STATIC_ROOT": str(folder / "static"),
            "MEDIA_ROOT": str(folder / "media"),
            **env,
        }

    def url_of(self, server: str) -> str:
        return f"http://{LOOPBACK}:{self.ports[server]}"

    def start(self, name: str, **env: str) -> None:
        if name == "postgres":
            self.env["DATABASE_URL"] = self.postgres.start(self.supervisor, port=self.ports[name])
        elif name == "redis":
            self.env["REDIS_URL"] = start_redis(
                self.supervisor, self.folder, port=self.ports[name], password=self.redis_password
            )
        elif name == "simulator":
            port = self.ports[name]
            child = simulators.start_simulators(
                self.supervisor, self.folder / name, self.accounts, port, site_url=self.url
            )
            self.supervisor.wait_until(
                lambda: simulators.is_responding(str(self.simulator.base_url)), child
            )
        elif name in ("web", "baseline"):
            options = (f"--host={LOOPBACK}", f"--port={self.ports[name]}")
            child = self.supervisor.start(
                name, [*PYTHON, *PROCESSES["web"], *options], env=WEB_ENV | self.env | env
            )
            health = f"{self.url_of(name)}/health/live"
            self.supervisor.wait_until(lambda: simulators.is_responding(health), child)
        else:
            self.supervisor.start(name, [*PYTHON, *PROCESSES[name.partition(" ")[0]]], env=self.env)
        self.children[name] = self.supervisor.children[-1]

    def stop(self, name: str, *, kill: bool = False) -> None:
        child = self.children.pop(name)
        self.supervisor.children.remove(child)
        if not kill:
            child.process.send_signal(child.stop_signal)
        elif name == "postgres":
            child.process.send_signal(signal.SIGQUIT)  # no checkpoint: it recovers as from a crash
        else:
            os.killpg(child.process.pid, signal.SIGKILL)
        child.process.wait()

    def client(self, **headers: str) -> httpx.Client:
        return httpx.Client(
            base_url=self.url,
            headers={**PROXY_HEADERS, **headers},
            trust_env=False,
            timeout=30,
            verify=_NO_AUTHORITIES,
        )

    def browser(self) -> httpx.Client:
        """Return a client that can post forms."""
        origin = f"https://{PROXY_HEADERS['Host']}"
        client = self.client(Origin=origin, **{"X-CSRFToken": CSRF_TOKEN})
        client.cookies["csrftoken"] = CSRF_TOKEN
        return client

    def set_up_django(self) -> None:
        """Let this process use ChipIn's code, on the same settings."""
        os.environ.update(self.env, LOG_LEVEL="ERROR")
        self.env["LOG_LEVEL"] = "INFO"
        django.setup()

    def set_faults(self, provider: str, **config: Any) -> None:
        self.simulator.post(f"/control/{provider}", json=config).raise_for_status()


@contextmanager
def running_servers(*, is_live: bool = False, **env: str) -> Iterator[Stack]:
    """Start PostgreSQL, Redis, the simulators and the mail server."""
    stop_on_signals()
    with tempfile.TemporaryDirectory(prefix="chipin-stack-") as name:
        folder = Path(name)
        folder.chmod(0o711)
        with Supervisor(folder / "logs") as supervisor:
            stack = Stack(supervisor, folder, is_live=is_live, **env)
            smtp = Controller(
                stack.mail, LOOPBACK, stack.ports["smtp"], server_hostname="localhost"
            )
            smtp.start()
            try:
                for server in ("postgres", "redis", "simulator"):
                    stack.start(server)
                yield stack
            finally:
                smtp.stop()
                supervisor.stop()
                if stack.postgres.fallback_dir:
                    shutil.rmtree(stack.postgres.fallback_dir)


@contextmanager
def running_stack(*, is_live: bool = False, **env: str) -> Iterator[Stack]:
    """Start the servers, migrate the database, and set Django up in this process too."""
    from django.core.management import call_command

    with running_servers(is_live=is_live, **env) as stack:
        stack.set_up_django()
        call_command("migrate", verbosity=0)
        call_command("collectstatic", interactive=False, verbosity=0)
        yield stack
