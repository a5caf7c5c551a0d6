import gzip
import os
import secrets
import subprocess
import sys
from urllib.parse import urlsplit

import psycopg
import pytest

from tests.support.outside import ROOT


class Database:
    """A database of its own, for a release's dump. Django reaches it only in another process."""

    def __init__(self, url):
        self.url = url

    def connect(self):
        return psycopg.connect(self.url, autocommit=True)

    def restore(self, dump):
        with self.connect() as connection:
            connection.execute(gzip.decompress(dump.read_bytes()))

    def python(self, *arguments):
        settings = {"DATABASE_URL": self.url, "DJANGO_SETTINGS_MODULE": "chipin.settings.test"}
        result = subprocess.run(
            [sys.executable, *arguments],
            env=os.environ | settings,
            cwd=ROOT,
            capture_output=True,
            text=True,
            check=False,
        )
        assert result.returncode == 0, result.stdout + result.stderr
        return result


@pytest.fixture
def database():
    server, name = os.environ["DATABASE_URL"], f"test_release_{secrets.token_hex(4)}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        yield Database(urlsplit(server)._replace(path=f"/{name}").geturl())
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
