import json
import socket
import threading

import pytest
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from redis import Redis

from apps.core.monitoring import health, probes
from chipin.local.processes import free_port
from tests.support.running import eventually
from tests.support.web_server import MANIFEST_STORAGE, collect_own_static_files

pytestmark = pytest.mark.django_db
PROXIED = {"X-Forwarded-For": "192.0.2.1", "X-Forwarded-Proto": "https"}


@pytest.fixture
def ready(rf, monkeypatch):
    """Return a function that asks one web process, which starts at the first call."""
    monkeypatch.setattr(probes, "REUSE_SECONDS", 0)
    monkeypatch.setattr(health, "TIMEOUT_SECONDS", 20)
    started = []

    def ask(**headers):
        if not started:
            started.append(health.Readiness())
        response = started[0].respond(rf.get("/health/ready", headers=headers))
        return response.status_code, json.loads(response.content)

    yield ask
    for readiness in started:
        for idle in readiness._database._check._idle:
            idle.close()


def move_database(monkeypatch, **changes):
    for name, value in changes.items():
        monkeypatch.setitem(connection.settings_dict, name, value)


def test_a_database_behind_the_code_is_not_ready_and_one_ahead_of_it_is(ready, monkeypatch):
    known = probes._known_migrations()
    assert known == set(MigrationRecorder(connection).applied_migrations())

    monkeypatch.setattr(probes, "_known_migrations", lambda: known - {("core", "0001_initial")})
    assert ready() == (200, {"status": "ok", "database": "ok", "redis": "ok"})

    monkeypatch.setattr(probes, "_known_migrations", lambda: known | {("core", "9999_next")})
    status, report = ready()
    assert status == 503
    assert report["problems"] == ["The database lacks 1 of the migrations. Run chipin migrate."]


@pytest.mark.parametrize(
    ("name", "problem"), [("postgres", "Run chipin migrate"), ("misspelt", "in DATABASE_URL")]
)
def test_an_empty_or_unknown_database_is_not_ready(ready, monkeypatch, name, problem):
    move_database(monkeypatch, NAME=name)

    status, report = ready()

    assert (status, problem in report["problems"][0]) == (503, True)


def test_a_database_that_is_down_is_named_without_its_address(ready, monkeypatch):
    move_database(monkeypatch, HOST="127.0.0.1", PORT=free_port())

    problems = ["PostgreSQL cannot be reached."]
    assert ready() == (
        503,
        {"status": "down", "database": "down", "redis": "ok", "problems": problems},
    )


def test_a_database_that_hangs_is_not_waited_for_and_readiness_comes_back(ready, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as silent, monkeypatch.context() as patch:
        move_database(patch, HOST="127.0.0.1", PORT=silent.getsockname()[1])
        patch.setattr(health, "TIMEOUT_SECONDS", 0.05)

        status, report = ready()

        assert (status, report["problems"][0]) == (503, "PostgreSQL does not answer.")
    eventually(lambda: ready()[0] == 200)


def test_a_connection_that_the_server_closed_is_replaced_at_once(ready):
    ready()
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT pg_terminate_backend(pid, 20000) FROM pg_stat_activity "
            "WHERE datname = current_database() "
            "AND query = 'SELECT app, name FROM django_migrations'"
        )
        assert (True,) in cursor.fetchall()

    assert ready()[0] == 200


def test_callers_share_a_check_that_hangs_until_it_is_abandoned(monkeypatch):
    released, runs = threading.Event(), []
    probe = probes.Probe(lambda: runs.append(1) or (len(runs) == 1 and released.wait(60)), "It")

    for _ in range(3):
        probe.start()
        assert probe.problem(0) == "It does not answer."
    eventually(lambda: runs)
    monkeypatch.setattr(probes, "ABANDON_SECONDS", 0)
    probe.start()

    assert (probe.problem(20), len(runs)) == (False, 2)
    released.set()


def test_without_redis_it_is_ready_but_degraded(ready, monkeypatch):
    redis = Redis.from_url(f"redis://127.0.0.1:{free_port()}")
    monkeypatch.setattr(probes, "get_redis_connection", lambda: redis)

    status, report = ready()

    assert (status, report["status"], report["redis"]) == (200, "degraded", "down")


def test_static_files_must_be_this_versions_and_all_there(settings, tmp_path):
    def check_after_restart():
        settings.STATIC_ROOT = tmp_path
        settings.STORAGES = {"staticfiles": MANIFEST_STORAGE}
        return probes.StaticFilesCheck()

    started_too_soon = check_after_restart()
    collect_own_static_files(tmp_path)
    assert "restart" in started_too_soon()
    assert check_after_restart()() is None

    manifest = tmp_path / "staticfiles.json"
    whole = manifest.read_text()
    manifest.write_text(whole.replace('"js/upload.js"', '"js/older.js"'))
    assert "collectstatic" in check_after_restart()()

    manifest.write_text(whole)
    (tmp_path / json.loads(whole)["paths"]["js/upload.js"]).unlink()
    assert "collectstatic" in check_after_restart()()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "10.0.0.5:8000"}, 200),
        ({"Host": "web:8000"}, 200),
        ({"Host": "10.0.0.5:8000", "X-Forwarded-Proto": "https"}, 200),
        ({"Host": "testserver", **PROXIED}, 200),
        ({"Host": "10.0.0.5", **PROXIED}, 200),
        ({"Host": "[2001:db8::5]", **PROXIED}, 200),
        ({"Host": "127.0.0.1:8000", **PROXIED}, 503),
        ({"Host": "web:8000", **PROXIED}, 503),
        ({"Host": "chipin_upstream", **PROXIED}, 503),
    ],
)
def test_a_probe_may_use_any_name_but_a_proxy_must_pass_ours_on(ready, headers, status):
    assert ready(**headers)[0] == status


def test_a_proxy_that_hides_https_is_pointed_out(ready, settings):
    settings.SECURE_SSL_REDIRECT = True

    status, report = ready(**{"X-Forwarded-For": "192.0.2.1"})

    assert (status, report["status"]) == (200, "degraded")
    assert "X-Forwarded-Proto" in report["problems"][0]
