import email
import email.policy
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import httpx

from chipin.local.processes import free_port
from tests.support.outside import ROOT
from tests.support.running import eventually

# What bin/test and the test settings put in the environment, and a new user would not have.
_NOT_INHERITED = (
    *("DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE", "DATABASE_POOL_SIZE"),
    *("TRUSTED_PROXY_COUNT", "FEE_BASIS_POINTS"),
    *("SECRET_KEY", "ENCRYPTION_KEYS", "BASE_URL", "REDIS_PREFIX", "PYTHONPATH"),
)


def clean_env(**extra):
    return {**{k: v for k, v in os.environ.items() if k not in _NOT_INHERITED}, **extra}


class Demo:
    """The real demo, in processes of its own."""

    def __init__(self, folder, *, port=None, command=(ROOT / "bin" / "demo",), env=None, cwd=None):
        self.folder, self.port = Path(folder), port or free_port()
        self.command, self.env, self.cwd = command, clean_env(**(env or {})), cwd
        self.url = f"http://127.0.0.1:{self.port}"

    def __enter__(self):
        self.launch()
        summary = self.folder / "demo.json"
        try:
            eventually(lambda: summary.exists() or self.process.poll() is not None, seconds=150)
            assert self.process.poll() is None, self.process.stdout.read()
        except BaseException:
            self.stop()
            raise
        self.summary = json.loads(summary.read_text())
        return self

    def __exit__(self, *exception):
        self.stop()

    def launch(self):
        self.process = subprocess.Popen(
            [*self.command, f"--port={self.port}", f"--data={self.folder}"],
            env=self.env,
            cwd=self.cwd,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def stop(self):
        if not self.process.stdout.closed:
            self.process.terminate()
            self.output = self.process.communicate(timeout=30)[0]

    def api(self, key="main"):
        headers = {"Authorization": f"Bearer {self.summary['keys'][key]}"}
        return httpx.Client(base_url=f"{self.url}/v1", headers=headers, trust_env=False, timeout=30)

    def manage(self, *arguments):
        return subprocess.run(
            [sys.executable, ROOT / "manage.py", *arguments],
            env=clean_env(**self.summary["env"]),
            capture_output=True,
            text=True,
            check=False,
        )

    def mails(self, to):
        """Return the emails sent to an address, oldest first."""
        paths = sorted(Path(self.summary["mail_dir"]).glob("*.eml"))
        every = (
            email.message_from_bytes(p.read_bytes(), policy=email.policy.default) for p in paths
        )
        return [mail for mail in every if mail["To"] == to]

    def links_mailed(self, to, subject):
        texts = [
            m.get_body(("plain",)).get_content() for m in self.mails(to) if subject in m["Subject"]
        ]
        return [link for text in texts for link in re.findall(r"http://\S+", text)]
