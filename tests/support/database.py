"""A pytest plugin that migrates one database in a run, which the other workers then copy."""

import os
import secrets
from contextlib import contextmanager, suppress

import psycopg
import pytest
from django.db import connection


def _connect():
    return psycopg.connect(os.environ["DATABASE_URL"], autocommit=True)


def _template_name(run_id):
    return f'"test_template_{run_id}"'


def pytest_configure(config):
    """Choose the run's id here, since xdist would tell it only to the workers."""
    config.option.testrunuid = config.option.testrunuid or secrets.token_hex(8)


@pytest.hookimpl(trylast=True)
def pytest_sessionfinish(session):
    if session.config.pluginmanager.has_plugin("dsession"):  # this process started the workers
        with suppress(psycopg.OperationalError), _connect() as server:
            name = _template_name(session.config.option.testrunuid)
            server.execute(f"DROP DATABASE IF EXISTS {name}")


@contextmanager
def migrating_once(config):
    """Make the test database that the block creates a copy of the first worker's."""
    if not hasattr(config, "workerinput"):
        yield
        return
    template = _template_name(config.workerinput["testrunuid"])
    with _connect() as server:
        server.execute("SELECT pg_advisory_lock(hashtext(%s))", [template])
        find = "SELECT 1 FROM pg_database WHERE datname = %s"
        if exists := server.execute(find, [template.strip('"')]).fetchone():
            connection.settings_dict["TEST"]["TEMPLATE"] = template
        yield
        if not exists:
            # PostgreSQL copies only a database that no one is connected to.
            connection.close()
            connection.close_pool()
            source = connection.settings_dict["NAME"]
            server.execute(f'CREATE DATABASE {template} TEMPLATE "{source}"')
