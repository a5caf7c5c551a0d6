"""The compose file's own commands, on the production settings, with no Docker."""

import email
import email.policy
import secrets
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import httpx
import pytest
import yaml
from aiosmtpd.controller import Controller
from cryptography.fernet import Fernet

from chipin.local.processes import Supervisor, free_port
from chipin.local.servers import start_servers
from chipin.local.simulators import is_responding
from tests.support.demo import clean_env
from tests.support.outside import ROOT

COMMANDS = {
    name: shlex.split(service["command"])
    for name, service in yaml.safe_load((ROOT / "docker/compose.yml").read_text())[
        "services"
    ].items()
    if str(service.get("command")).startswith("chipin ")
}


def production_env(**changes):
    """Return the required variables of .env.example, filled in."""
    return {
        "DJANGO_SETTINGS_MODULE": "chipin.settings.production",
        "BASE_URL": "https://chipin.example",
        "SECRET_KEY": secrets.token_urlsafe(48),
        "ENCRYPTION_KEYS": Fernet.generate_key().decode(),
        "TRUSTED_PROXY_COUNT": "1",
        "EMAIL_URL": "smtp://127.0.0.1:1",
        "DATABASE_URL": "postgresql://127.0.0.1:1/chipin",
        "REDIS_URL": "redis://127.0.0.1:1",
        **changes,
    }


def chipin(*arguments, env):
    command = [sys.executable, "-m", "chipin", *arguments]
    return subprocess.run(
        command,
        env=clean_env(**env),
        cwd=ROOT,
        capture_output=True,
        text=True,
        check=False,
        timeout=120,
    )


class Inbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


class Install:
    def __init__(self, supervisor, folder, env, inbox):
        self.supervisor, self.folder, self.env, self.inbox = supervisor, folder, env, inbox
        self.urls = []

    def start(self, service, name, **env):
        command = [sys.executable, "-m", *COMMANDS[service]]
        return self.supervisor.start(name, command, env={**self.env, **env}, cwd=ROOT)

    def start_web(self, name):
        port = free_port()
        self.urls.append(f"http://127.0.0.1:{port}")
        return self.start("web", name, GRANIAN_HOST="127.0.0.1", GRANIAN_PORT=str(port))

    def manage(self, *arguments, **env):
        result = chipin(*arguments, env={**self.env, **env})
        assert result.returncode == 0, result.stderr
        return result.stdout

    def client(self, server, **headers):
        """Return a client that acts as the proxy in front of one of the web servers."""
        headers |= {"Host": "chipin.example", "X-Forwarded-Proto": "https"}
        return httpx.Client(
            base_url=self.urls[server], headers=headers, trust_env=False, timeout=30
        )

    def logs(self):
        return [path.read_text() for path in self.folder.glob("logs/[wb]*.log")]


@pytest.fixture(scope="module")
def install():
    """Two web servers, two workers and beat, on one PostgreSQL and one Redis."""
    inbox, smtp_port = Inbox(), free_port()
    smtp = Controller(inbox, hostname="127.0.0.1", port=smtp_port, server_hostname="localhost")
    smtp.start()
    with tempfile.TemporaryDirectory() as name, Supervisor(Path(name) / "logs") as supervisor:
        folder = Path(name)
        folder.chmod(0o711)
        with pytest.MonkeyPatch.context() as patch:
            patch.delenv("DATABASE_URL")
            patch.delenv("REDIS_URL")
            servers = start_servers(supervisor, folder, database_password="x", durable=False)
        env = production_env(
            **servers.env,
            EMAIL_URL=f"smtp://127.0.0.1:{smtp_port}",
            STATIC_ROOT=str(folder / "static"),
            MEDIA_ROOT=str(folder / "media"),
            MAIL_IN_TEST_MODE="true",
            METRICS_TOKEN="scrape",
            REDIS_PREFIX="chipin",  # or the servers would inherit the tests' own, and commands not
            DATABASE_POOL_SIZE="10",
        )
        running = Install(supervisor, folder, env, inbox)
        running.manage(
            "collectstatic", "--no-input", DJANGO_SETTINGS_MODULE="chipin.settings.static"
        )
        running.manage(*COMMANDS["migrate"][1:])
        webs = [running.start_web(f"web {n}") for n in (1, 2)]
        for service, label in (("worker", "worker 1"), ("worker", "worker 2"), ("beat", "beat")):
            running.start(service, label, HEARTBEAT_FILE=str(folder / f"{label}.heartbeat"))
        for web, url in zip(webs, running.urls, strict=True):
            supervisor.wait_until(lambda url=url: is_responding(f"{url}/health/ready"), web)
        yield running
    smtp.stop()
