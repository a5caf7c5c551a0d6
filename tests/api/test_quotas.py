from collections import Counter
from datetime import UTC, datetime

import pytest
from redis import ConnectionError

from tests.support.api import Api, error_of
from tests.support.factories import PartnerFactory
from tests.support.running import race

NOON = datetime(2030, 3, 1, 12, tzinfo=UTC)
pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def clock(time_machine):
    time_machine.move_to(NOON, tick=False)
    return time_machine


def limited_to(*, per_hour=1000, per_minute=1000):
    return Api.for_partner(
        PartnerFactory(requests_per_hour=per_hour, requests_per_minute=per_minute)
    )


def statuses(api, count):
    return [api.get("/dream-boards").status_code for _ in range(count)]


@pytest.mark.parametrize(
    ("tier", "per_hour", "per_minute"), [("default", 1000, 100), ("partner", 10_000, 500)]
)
def test_a_tier_has_its_published_limits(tier, per_hour, per_minute):
    partner = PartnerFactory(tier=tier)

    response = Api.for_partner(partner).get("/dream-boards")

    assert partner.quota == (per_hour, per_minute)
    assert response["X-RateLimit-Limit"] == str(per_hour)
    assert response["X-RateLimit-Remaining"] == str(per_hour - 1)
    assert int(response["X-RateLimit-Reset"]) == NOON.timestamp() + 3600


def test_every_request_with_a_valid_key_is_counted_and_gets_quota_headers():
    api = Api.for_partner(PartnerFactory(tier="default"), scopes=["dreamboards:read"])
    paths = ["/dream-boards?limit=0", "/payouts", "/dream-boards/db_x", "/nothing", "/docs"]

    responses = [*map(api.get, paths), api.delete("/dream-boards")]

    assert [r.status_code for r in responses] == [400, 403, 404, 404, 200, 405]
    assert [int(r["X-RateLimit-Remaining"]) for r in responses] == list(range(999, 993, -1))
    assert not any("Retry-After" in r for r in responses)


def test_the_hour_is_a_fixed_window(clock):
    api = limited_to(per_hour=2)
    clock.shift(3500)
    assert statuses(api, 2) == [200, 200]

    refused = api.get("/dream-boards")
    clock.shift(100)

    assert error_of(refused, 429)["code"] == "rate_limited"
    assert (refused["Retry-After"], refused["X-RateLimit-Remaining"]) == ("100", "0")
    assert statuses(api, 3) == [200, 200, 429]


def test_the_minute_is_a_sliding_window_that_ignores_throttled_requests(clock):
    api = limited_to(per_minute=3)
    clock.shift(30)
    assert statuses(api, 1) == [200]
    clock.shift(20)
    assert statuses(api, 3) == [200, 200, 429]

    clock.shift(39)
    assert api.get("/dream-boards")["Retry-After"] == "1"
    clock.shift(1)
    assert statuses(api, 2) == [200, 429]
    clock.shift(20)
    assert statuses(api, 3) == [200, 200, 429]


def test_a_quota_is_shared_by_a_partners_keys_and_no_others():
    api = limited_to(per_minute=1)
    test_key = Api.for_partner(api.key.partner, mode="test")

    assert statuses(api, 1) + statuses(test_key, 1) == [200, 429]
    assert statuses(limited_to(per_minute=1), 1) == [200]


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("window", ["per_hour", "per_minute"])
def test_parallel_requests_get_exactly_the_quota(window):
    api = limited_to(**{window: 25})

    batches = race(*[lambda: [api.get("/dream-boards") for _ in range(4)]] * 12)

    responses = [response for batch in batches for response in batch]
    assert Counter(r.status_code for r in responses) == {200: 25, 429: 23}
    assert len({r["X-RateLimit-Remaining"] for r in responses if r.status_code == 200}) == 25


def test_requests_are_served_while_redis_is_down(monkeypatch):
    def down():
        raise ConnectionError

    monkeypatch.setattr("apps.partners.quotas._script", down)

    assert statuses(limited_to(per_minute=1), 2) == [200, 200]
