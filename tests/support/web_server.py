"""Runs `chipin web` on the production settings and the tests' own database, and nginx before it."""

import json
import os
import socket
import ssl
from contextlib import contextmanager

import httpx
from django.core.management import call_command
from django.db import connection
from django.test import override_settings

from chipin.local.processes import PYTHON, free_port
from chipin.local.simulators import is_responding
from chipin.processes import PROCESSES, WEB_ENV
from tests.core.test_outbound_guard import self_signed
from tests.production.conftest import production_env
from tests.support.outside import ROOT, require_program

HOST = "chipin.example"
PROXY_HEADERS = {"Host": HOST, "X-Forwarded-Proto": "https"}
MANIFEST_STORAGE = {"BACKEND": "django.contrib.staticfiles.storage.ManifestStaticFilesStorage"}


def collect_own_static_files(folder):
    """Leave out the libraries' files and the compression, which take most of the time."""
    with override_settings(
        STATIC_ROOT=folder,
        STORAGES={"staticfiles": MANIFEST_STORAGE},
        STATICFILES_FINDERS=["django.contrib.staticfiles.finders.FileSystemFinder"],
    ):
        call_command("collectstatic", interactive=False, verbosity=0)


class WebServer:
    def __init__(self, supervisor, folder, **settings):
        server, _, query = os.environ["DATABASE_URL"].partition("?")
        database = connection.settings_dict["NAME"]
        self.env = production_env(
            DATABASE_URL=f"{server.rpartition('/')[0]}/{database}?{query}",
            DATABASE_POOL_SIZE="10",
            REDIS_URL=os.environ["REDIS_URL"],
            ENCRYPTION_KEYS=os.environ["ENCRYPTION_KEYS"],
            PYTHONPATH=str(ROOT),
            **settings,
        )
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        command = [*PYTHON, *PROCESSES["web"], f"--port={self.port}", "--workers=1"]
        self.child = supervisor.start("web", command, env=WEB_ENV | self.env, cwd=folder)
        supervisor.wait_until(lambda: is_responding(f"{self.url}/health/ready"), self.child)
        self.client = httpx.Client(
            base_url=self.url, headers=PROXY_HEADERS, trust_env=False, timeout=30, verify=False
        )

    def send(self, method, path, *headers, body=b""):
        """Send a request, or the start of one, and return the socket with nothing read."""
        caller = socket.socket()
        caller.settimeout(30)
        caller.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        caller.connect(("127.0.0.1", self.port))
        lines = [f"{method} {path} HTTP/1.1", *map(": ".join, PROXY_HEADERS.items()), *headers]
        caller.sendall("\r\n".join([*lines, "", ""]).encode() + body)
        return caller

    def log(self):
        return [json.loads(line) for line in self.child.log.read_text().splitlines()]

    def has_logged(self, text):
        return any(text in line["message"] for line in self.log())


@contextmanager
def nginx(supervisor, folder, upstream_port, *, without=""):
    """Run deploy/nginx.conf, changed only in its addresses and paths, and yield a client."""
    program = require_program("nginx", "/usr/sbin/nginx")
    folder.mkdir()
    (certificate := folder / "site.pem").write_bytes(self_signed(HOST))
    http_port, https_port = free_port(), free_port()
    site = (ROOT / "deploy/nginx.conf").read_text()
    for shipped, here in {
        "127.0.0.1:8000": f"127.0.0.1:{upstream_port}",
        "listen 80": f"listen 127.0.0.1:{http_port}",
        "listen 443": f"listen 127.0.0.1:{https_port}",
        "listen [::]": "# listen [::]",
        f"/etc/letsencrypt/live/{HOST}/fullchain.pem": str(certificate),
        f"/etc/letsencrypt/live/{HOST}/privkey.pem": str(certificate),
        "/var/log/nginx": str(folder),
        without: "",
    }.items():
        assert shipped in site
        site = site.replace(shipped, here)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log main.log; events {}"
        f"{'user root;' if os.geteuid() == 0 else ''} http {{ access_log main.access.log;"
        f"{''.join(f'{kind}_temp_path {kind};' for kind in kinds)}\n{site}}}"
    )
    command = [program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
    child = supervisor.start(folder.name, command)
    url = f"https://127.0.0.1:{https_port}"
    supervisor.wait_until(lambda: is_responding(f"{url}/health/live"), child)
    trusted = ssl.create_default_context(cafile=certificate)
    trusted.check_hostname = False
    # From another address than nginx's own, as a visitor is.
    transport = httpx.HTTPTransport(verify=trusted, local_address="127.0.0.2")
    with httpx.Client(
        base_url=url, headers={"Host": HOST}, transport=transport, trust_env=False, timeout=30
    ) as client:
        client.plain_url, client.folder = f"http://127.0.0.1:{http_port}", folder
        yield client
