import time

import pytest
from django.db import OperationalError, connection

from apps.core.monitoring import heartbeats
from apps.core.tasks import ping_heartbeat_url

METRIC = "chipin_heartbeat_timestamp_seconds"


def test_a_heartbeat_is_a_metric_and_one_that_never_came_is_zero(scrape):
    started = time.time()

    heartbeats.record("beat")

    assert started <= scrape()[METRIC, "beat"] <= time.time()
    assert scrape()[METRIC, "worker"] == 0


def test_a_heartbeat_that_cannot_be_recorded_stops_no_process(no_redis, settings, tmp_path, caplog):
    heartbeats.record("worker")
    no_redis()
    settings.HEARTBEAT_FILE = str(tmp_path / "no-such-folder" / "heartbeat")
    heartbeats.record("worker")

    assert [record.args for record in caplog.records] == [
        ("ConnectionError",),
        ("FileNotFoundError",),
    ]
    assert heartbeats.latest()["worker"] > 0


def test_the_url_is_pinged_only_while_the_database_answers(db, listener, settings):
    def lose_the_connection(*args):
        raise OperationalError

    ping_heartbeat_url()
    settings.HEARTBEAT_URL = f"{listener.url}/ping/key"
    ping_heartbeat_url()
    with connection.execute_wrapper(lose_the_connection), pytest.raises(OperationalError):
        ping_heartbeat_url()

    assert [(each.method, each.path) for each in listener.received] == [("GET", "/ping/key")]


def test_a_failed_ping_is_logged_without_its_url(db, listener, settings, caplog):
    listener.reply = lambda request: (404, {}, b"")

    for settings.HEARTBEAT_URL in (f"{listener.url}/private-key", "private-key"):
        ping_heartbeat_url()

    assert [message.split()[1] for message in caplog.messages] == ["answered", "was"]
    assert "private-key" not in caplog.text
