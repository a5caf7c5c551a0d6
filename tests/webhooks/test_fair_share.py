"""Which deliveries start while others hang. A leased row stands for an attempt under way."""

from collections import Counter

import pytest

from apps.core.work.runner import lease_batch
from apps.webhooks import delivery, queue
from apps.webhooks.models import Delivery, Endpoint
from tests.webhooks.receiving import add_backlog, add_endpoints, ping

pytestmark = pytest.mark.django_db


def start_all(free_threads=queue.THREADS):
    """Lease as a worker would, and count the attempts that each endpoint gets."""
    started = []
    while rows := lease_batch(Delivery, free_threads=free_threads - len(started)):
        started += rows
    return Counter(row.endpoint for row in started)


@pytest.mark.parametrize("partners", [1, 50])
def test_fifty_that_hang_leave_a_healthy_partner_its_full_share(partners):
    add_backlog(add_endpoints(50, partners=partners), 5)
    hanging = start_all()
    [healthy] = add_endpoints(1)
    add_backlog([healthy], 5)

    assert len(hanging) == 50
    assert start_all(queue.THREADS - hanging.total()) == {healthy: queue.MAX_PER_ENDPOINT}


def test_a_partners_endpoints_that_hang_do_not_stop_its_others():
    *hanging, healthy = add_endpoints(51)
    add_backlog(hanging, 5)
    assert start_all().total() == 50
    add_backlog([healthy], 5)

    assert start_all() == {healthy: 1}


def test_a_partner_with_nothing_under_way_goes_ahead_of_older_backlogs():
    add_backlog(add_endpoints(10, partners=10), 20)
    lease_batch(Delivery, free_threads=queue.THREADS)
    [late] = add_endpoints(1)
    add_backlog([late], 1)

    assert lease_batch(Delivery, free_threads=queue.THREADS)[0].endpoint == late


def test_the_last_threads_are_for_one_attempt_each_of_partners_that_are_not_known_to_hang():
    stalled, *others = add_endpoints(3, partners=3)
    Endpoint.objects.filter(pk=stalled.pk).update(is_stalled=True)
    add_backlog([stalled, *others], 5)

    assert start_all(0) == {}
    assert start_all(queue.RESERVED_THREADS) == dict.fromkeys(others, 1)
    assert start_all() == {stalled: 1, **dict.fromkeys(others, queue.MAX_PER_ENDPOINT - 1)}


def test_a_partners_own_backlogs_share_its_limit():
    endpoints = add_endpoints(4)
    add_backlog(endpoints, 5)

    assert start_all() == dict.fromkeys(endpoints, queue.MAX_PER_PARTNER // 4)


def test_an_endpoint_is_stalled_from_a_time_out_until_it_answers(api, endpoint, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(delivery, "TIMEOUT_SECONDS", 0)
        assert "in time" in ping(api, endpoint)["attempts"][0]["error"]
    assert Endpoint.objects.get().is_stalled

    ping(api, endpoint)

    assert not Endpoint.objects.get().is_stalled
