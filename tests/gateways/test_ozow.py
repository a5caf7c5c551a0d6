from datetime import UTC, datetime

import pytest
from django.core.cache import cache

from apps.contributions.checkout import order_for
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
    """The URLs that ChipIn asks for."""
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


def test_a_full_event_works_like_a_thin_one(scene):
    scene.misbehave(variant="full")

    guest = scene.paid_guest()

    assert '"TransactionId"' in guest.notices()[0]["body"]
    assert guest.contribution.status == "completed"


def test_the_token_is_cached_and_renewed_when_refused(scene, calls):
    scene.paid_guest()
    assert sum(url.endswith("/token") for url in calls) == 1

    [key] = cache.keys("ozow-token:*")
    cache.set(key, encrypt("revoked"))

    assert scene.paid_guest().contribution.status == "completed"
    assert sum(url.endswith("/token") for url in calls) == 2


def test_starting_a_checkout_again_gives_the_same_link(scene):
    contribution = scene.guest().contribution

    assert scene.gateway.start_checkout(order_for(contribution)).id == contribution.checkout_id


def test_a_checkout_stays_open_while_ozow_says_that_its_link_works(scene):
    guest = scene.guest()

    scene.wait(hours=2)

    guest.refresh()
    assert guest.contribution.status == "pending"


def test_a_second_transaction_on_one_link_is_refunded(scene):
    guest = scene.paid_guest()

    guest.press("paid")
    guest.deliver_notices()
    for _ in range(2):
        scene.wait(minutes=2)

    assert sorted(payment["returned_cents"] for payment in scene.at_provider(guest)) == [0, 200_00]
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
