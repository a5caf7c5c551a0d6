"""Any notification or provider response ends as a PaymentUpdate or a GatewayError."""

import json
from contextlib import suppress
from urllib.parse import urlencode

import httpx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from apps.core.outbound import Response
from apps.gateways import registry
from apps.gateways.payfast import history, signing
from apps.gateways.types import GatewayError, WebhookRequest, WebhookVerificationError

pytestmark = pytest.mark.slow

fuzz = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=150,
    suppress_health_check=list(HealthCheck),
)
UUID = "0b6f4c1e-5a7d-4e39-9c52-3f1d8a2b7e10"
junk = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(),
    st.floats(),
    st.text(max_size=8),
    st.sampled_from(["", "1e999", "NaN", "-5", "12.345", "\x00", [], {}, [{}]]),
)
VALID_MESSAGES = {
    "payfast": {
        "m_payment_id": "CI1",
        "pf_payment_id": "1",
        "payment_status": "COMPLETE",
        "amount_gross": "20.00",
    },
    "ozow": {
        "type": "transaction.complete",
        "data": {"id": UUID},
        "access_token": "t",
        "expires_in": "0",
        "id": UUID,
        "status": "Successful",
        "siteCode": "S",
        "merchantReference": "CI1",
        "amount": {"currency": "ZAR", "value": 20.0},
    },
    "snapscan": {
        "id": 1,
        "status": "completed",
        "snapCode": "S",
        "merchantReference": "CI1",
        "transactionType": "payment",
        "totalAmount": 2000,
    },
    "paystack": {
        "event": "charge.success",
        "data": {
            "id": 1,
            "domain": "live",
            "status": "success",
            "reference": "CI1",
            "amount": 2000,
            "currency": "ZAR",
        },
    },
    "chip": {
        "type": "purchase",
        "id": UUID,
        "status": "paid",
        "is_test": False,
        "brand_id": "S",
        "reference": "CI1",
        "marked_as_paid": False,
        "payment": {"amount": 2000, "currency": "MYR"},
    },
}


@st.composite
def corrupted(draw, good):
    """Draw a copy of the object with one of its values, at any depth, replaced or left out."""
    key = draw(st.sampled_from(sorted(good)))
    if isinstance(good[key], dict) and draw(st.booleans()):
        return {**good, key: draw(corrupted(good[key]))}
    return (
        {**good, key: draw(junk)}
        if draw(st.integers(0, 4))
        else {k: v for k, v in good.items() if k != key}
    )


def read_notification(provider, message):
    """Read the message as a notification, with the provider's look-up returning it too."""
    gateway = registry.PROVIDERS[provider](
        "live", dict.fromkeys(["site_code", "snap_code", "brand_id"], "S")
    )
    response_body = b"VALID" if provider == "payfast" else json.dumps(message).encode()
    gateway.call = lambda *args, **kwargs: Response(200, httpx.Headers(), response_body)
    if provider == "payfast":
        body = signing.encode_pairs(
            signing.signed_form([(k, str(v)) for k, v in message.items()], None)
        )
    else:
        body = (
            urlencode({"payload": response_body})
            if provider == "snapscan"
            else response_body.decode()
        )
    return gateway.read_notification(body.encode())


@pytest.mark.parametrize("provider", VALID_MESSAGES)
def test_the_valid_message_is_a_payment(provider):
    assert [
        (r.outcome, r.reference, r.amount_cents)
        for r in read_notification(provider, VALID_MESSAGES[provider])
    ] == [("paid", "CI1", 2000)]


@pytest.mark.parametrize("provider", VALID_MESSAGES)
@fuzz
@given(data=st.data())
def test_a_corrupted_message_gives_storable_updates_or_none(provider, data):
    updates = []
    with suppress(GatewayError):
        updates = read_notification(provider, data.draw(corrupted(VALID_MESSAGES[provider])))

    for update in updates:
        texts = (update.reference, update.payment_id, update.currency)
        assert all(isinstance(text, str) and "\x00" not in text for text in texts)
        assert type(update.amount_cents) is int
        assert 0 <= update.amount_cents < 2**63
        assert update.outcome != "paid" or (update.payment_id and len(update.currency) == 3)


@pytest.mark.parametrize("provider", VALID_MESSAGES)
@fuzz
@given(body=st.binary(max_size=60), header=st.text(st.characters(max_codepoint=255), max_size=30))
def test_nothing_unsigned_is_authentic(simulators, provider, body, header):
    names = ("Authorization", "X-Signature", "svix-id", "svix-timestamp", "svix-signature")
    names += ("x-paystack-signature",)

    with pytest.raises(WebhookVerificationError):
        registry.find(provider, "live").authenticate(
            WebhookRequest(body, dict.fromkeys(names, header), "127.0.0.1")
        )


@fuzz
@given(st.text('\n\r",0123456789.-FUNDS_RECEIVEDCREDIT\x00', max_size=40))
def test_payfasts_history_gives_whole_cents_or_an_error_that_the_adapter_catches(tail):
    updates = []
    with suppress(ArithmeticError, ValueError):
        rows = history.read_rows(
            f"Type,Sign,Gross,M Payment ID,PF Payment ID\nFUNDS_RECEIVED,CREDIT,{tail}"
        )
        updates = [update for row in rows for update in history.payment_updates(row)]

    assert all(type(update.amount_cents) is int for update in updates)
