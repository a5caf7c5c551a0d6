"""Tests the compose file and its scripts as far as that can be done without Docker."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import pytest
import yaml

from apps.core.monitoring import heartbeats
from chipin.local.postgres import PROGRAMS, LocalPostgres
from chipin.local.processes import Supervisor, free_port
from chipin.processes import PROCESSES
from tests.support.outside import ROOT

SERVICES = yaml.safe_load((ROOT / "docker/compose.yml").read_text())["services"]


def grace_seconds(service):
    return int(SERVICES[service]["stop_grace_period"].removesuffix("s"))


def test_every_log_rotates():
    assert [n for n, each in SERVICES.items() if "max-size" not in str(each.get("logging"))] == []


def test_compose_and_systemd_wait_longer_than_the_web_server_does():
    [needed] = re.findall(r"--workers-kill-timeout=(\d+)", " ".join(PROCESSES["web"]))

    assert grace_seconds("web") > int(needed)
    for service in PROCESSES:
        unit = (ROOT / f"deploy/systemd/chipin-{service}.service").read_text()
        assert f"TimeoutStopSec={grace_seconds(service)}\n" in unit


@pytest.mark.parametrize("service", heartbeats.PROCESSES)
def test_a_health_check_passes_only_after_a_recent_heartbeat(service, settings, tmp_path):
    settings.HEARTBEAT_FILE = str(tmp_path / "heartbeat")
    command = SERVICES[service]["healthcheck"]["test"].replace(
        SERVICES[service]["environment"]["HEARTBEAT_FILE"], settings.HEARTBEAT_FILE
    )

    def status():
        return subprocess.run(command, shell=True, capture_output=True, check=False).returncode

    assert status() == 1
    heartbeats.record(service)
    assert status() == 0
    os.utime(settings.HEARTBEAT_FILE, (0, time.time() - heartbeats.MAX_AGE_SECONDS - 1))
    assert status() == 1


def test_the_web_health_check_follows_readiness(listener):
    _cmd, _python, *arguments = SERVICES["web"]["healthcheck"]["test"]
    arguments[-1] = arguments[-1].replace("http://127.0.0.1:8000", listener.url)

    def status():
        command = [sys.executable, *arguments]
        return subprocess.run(command, capture_output=True, check=False).returncode

    assert status() == 0
    listener.reply = lambda request: (503, {}, b"")
    assert status() == 1
    assert {request.path for request in listener.received} == {"/health/ready"}


class Machine:
    """A PostgreSQL server and a photo folder, behind a stand-in for Docker."""

    def __init__(self, folder, url):
        self.url, self.media, self.calls = url, folder / "media", folder / "calls"
        self.media.mkdir()
        stand_in = Path(__file__).with_name("docker_stand_in.py")
        (folder / "docker").write_text(f'#!/bin/sh\nexec {sys.executable} -S {stand_in} "$@"\n')
        (folder / "docker").chmod(0o755)
        self.env = {
            "PATH": f"{folder}:{PROGRAMS}:{os.defpath}",
            "PGHOST": "127.0.0.1",
            "PGPORT": str(urlsplit(url).port),
            "PGPASSWORD": "x",
            "CALLS": str(self.calls),
            "MEDIA": str(self.media),
        }

    def run(self, script, folder):
        self.calls.write_text("")
        command = [ROOT / "docker" / script, folder]
        return subprocess.run(command, env=self.env, capture_output=True, text=True, check=False)

    def sql(self, statement, database="chipin"):
        with psycopg.connect(self.url, dbname=database) as connection:
            cursor = connection.execute(statement)
            return cursor.description and cursor.fetchall()


@pytest.fixture
def machine():
    with tempfile.TemporaryDirectory() as name, Supervisor(Path(name) / "logs") as supervisor:
        Path(name).chmod(0o711)
        postgres = LocalPostgres(Path(name), password="x", durable=False)
        yield Machine(Path(name), postgres.start(supervisor, port=free_port()))


@pytest.mark.slow
def test_a_backup_restores_over_a_migrated_database_and_a_bad_one_stops_nothing(machine, tmp_path):
    backup = tmp_path / "a backup"
    machine.sql("CREATE TABLE board AS SELECT 'backed up' AS name")
    machine.sql("CREATE TABLE filler AS SELECT md5(n::text) FROM generate_series(1, 2000) n")
    (machine.media / "photo.jpg").write_bytes(b"pixels")
    assert machine.run("backup", backup).returncode == 0
    assert (backup / "chipin.dump").stat().st_mode & 0o777 == 0o600
    machine.sql("UPDATE board SET name = 'later'")
    (machine.media / "photo.jpg").unlink()

    whole = (backup / "chipin.dump").read_bytes()
    (tmp_path / "chipin.dump").write_bytes(whole[: len(whole) // 2])
    assert machine.run("restore", tmp_path).returncode == 1
    assert "stop" not in machine.calls.read_text()
    assert machine.sql("SELECT name FROM board") == [("later",)]

    result = machine.run("restore", backup)

    assert result.returncode == 0, result.stderr
    assert machine.sql("SELECT name FROM board") == [("backed up",)]
    assert (machine.media / "photo.jpg").read_bytes() == b"pixels"
    [replaced] = re.findall(r"chipin_replaced_\w+", result.stdout)
    assert machine.sql("SELECT name FROM board", replaced) == [("later",)]
    steps = re.findall(r"stop .*|RENAME TO chipin$|chipin [a-z_]+", machine.calls.read_text(), re.M)
    assert steps == [
        "stop web worker beat redis",
        "RENAME TO chipin",
        "chipin migrate",
        "chipin verify_books",
    ]

    machine.env["PGPASSWORD"] = "wrong"
    assert machine.run("backup", backup).returncode == 1
    assert sorted(path.name for path in backup.iterdir()) == ["chipin.dump", "media.tar"]
    assert (backup / "chipin.dump").read_bytes() == whole
