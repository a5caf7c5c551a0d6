from datetime import UTC, datetime

import pytest
from django.core.cache import cache

from apps.contributions.checkout import build_order
from apps.contributions.models import Refund
from apps.core import outbound
from apps.core.encryption import encrypt
from apps.gateways.ozow import Ozow
from apps.gateways.types import GatewayUnavailableError, WebhookRequest, WebhookVerificationError
from tests.support.outside import known_answers


@pytest.fixture
def provider():
    return "ozow"


@pytest.fixture
def calls(monkeypatch):
    """The URLs that ChipIn requests."""
    urls, real = [], outbound.request
    monkeypatch.setattr(
        outbound, "request", lambda method, url, **kw: urls.append(url) or real(method, url, **kw)
    )
    return urls


@pytest.mark.parametrize(("given", "expected"), known_answers("ozow_svix"))
def test_svix_signatures(given, expected, time_machine):
    time_machine.move_to(datetime.fromtimestamp(given["now"], UTC), tick=False)
    gateway = Ozow("live", {"webhook_secrets": f"whsec_b3RoZXI=,{given['secret']}"})

    try:
        gateway.authenticate(
            WebhookRequest(given["raw_body"].encode(), given["headers"], "127.0.0.1")
        )
    except WebhookVerificationError:
        assert not expected["valid"]
    else:
        assert expected["valid"]


def test_a_full_event_works_like_a_thin_one(scenario):
    scenario.set_faults(variant="full")

    guest = scenario.paid_guest()

    assert '"TransactionId"' in guest.notifications()[0]["body"]
    assert guest.contribution.status == "completed"


def test_the_token_is_cached_and_renewed_when_refused(scenario, calls):
    scenario.paid_guest()
    assert sum(url.endswith("/token") for url in calls) == 1

    [key] = cache.keys("ozow-token:*")
    cache.set(key, encrypt("revoked"))

    assert scenario.paid_guest().contribution.status == "completed"
    assert sum(url.endswith("/token") for url in calls) == 2


def test_starting_a_checkout_again_gives_the_same_link(scenario):
    contribution = scenario.guest().contribution

    assert scenario.gateway.start_checkout(build_order(contribution)).id == contribution.checkout_id


def test_a_checkout_stays_open_while_ozow_says_that_its_link_works(scenario):
    guest = scenario.guest()

    scenario.advance_time(hours=2)

    guest.refresh()
    assert guest.contribution.status == "pending"


def test_a_second_transaction_on_one_link_is_refunded(scenario):
    guest = scenario.paid_guest()

    guest.press("paid")
    guest.deliver_notifications()
    for _ in range(2):
        scenario.advance_time(minutes=2)

    assert sorted(payment["returned_cents"] for payment in scenario.provider_payments(guest)) == [
        0,
        200_00,
    ]
    assert (Refund.objects.get().status, guest.board.raised_cents) == ("completed", 200_00)


@pytest.mark.parametrize(
    "page",
    ['{"results": [], "links": {"next": "HOST/elsewhere/v1/transactions"}}', "{}", "<html>"],
)
def test_a_list_that_leads_elsewhere_or_is_no_list_is_an_error(listener, page):
    token = b'{"access_token": "t", "expires_in": 14400}'
    page = page.replace("HOST", listener.url).encode()
    listener.reply = lambda request: (200, {}, token if request.path.endswith("token") else page)
    now = datetime.now(UTC)

    with pytest.raises(GatewayUnavailableError, match=r"at another address|cannot read"):
        list(Ozow("live", {"url": f"{listener.url}/v1"}).statement(now, now, []))

    assert len(listener.received) == 2
