import pytest
import redis
from prometheus_client.parser import text_string_to_metric_families

from apps.core.monitoring.counters import counters
from chipin.local.processes import free_port


def samples_in(text):
    """Return each sample's value, by its name and then its labels' values."""
    return {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }


@pytest.fixture
def scrape(db, client, settings):
    settings.METRICS_TOKEN = "secret"
    counters.reset()
    yield lambda: samples_in(client.get("/metrics", HTTP_AUTHORIZATION="Bearer secret").text)
    counters.reset()


@pytest.fixture
def no_redis(monkeypatch):
    """Point the monitoring code at a port where nothing listens, until the result is called."""
    down = redis.Redis(port=free_port(), host="127.0.0.1", retry=None)
    with monkeypatch.context() as patch:
        for module in ("counters", "heartbeats"):
            patch.setattr(f"apps.core.monitoring.{module}.get_redis_connection", lambda: down)
        patch.setattr("chipin.doctor.background.get_redis_connection", lambda: down)
        yield patch.undo
