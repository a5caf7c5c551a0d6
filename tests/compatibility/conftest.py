import os
import secrets
from urllib.parse import urlsplit

import psycopg
import pytest


@pytest.fixture
def empty_database():
    server, name = os.environ["DATABASE_URL"], f"test_release_{secrets.token_hex(4)}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        yield urlsplit(server)._replace(path=f"/{name}").geturl()
        connection.execute(f"DROP DATABASE {name} WITH (FORCE)")
