"""Whatever is posted to us, or answered to us, ends as a report or a GatewayError."""

import json
from contextlib import suppress
from urllib.parse import urlencode

import httpx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from apps.core.outbound import Reply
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
GOOD = {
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
def spoilt(draw, good):
    """The same object with one of its values, at any depth, replaced or left out."""
    key = draw(st.sampled_from(sorted(good)))
    if isinstance(good[key], dict) and draw(st.booleans()):
        return {**good, key: draw(spoilt(good[key]))}
    return (
        {**good, key: draw(junk)}
        if draw(st.integers(0, 4))
        else {k: v for k, v in good.items() if k != key}
    )


def read(provider, message):
    """The provider both sends this message, and answers our look-up with it."""
    gateway = registry.PROVIDERS[provider](
        "live", dict.fromkeys(["site_code", "snap_code", "brand_id"], "S")
    )
    answer = b"VALID" if provider == "payfast" else json.dumps(message).encode()
    gateway.call = lambda *args, **kwargs: Reply(200, httpx.Headers(), answer)
    if provider == "payfast":
        body = signing.joined(signing.signed_form([(k, str(v)) for k, v in message.items()], None))
    else:
        body = urlencode({"payload": answer}) if provider == "snapscan" else answer.decode()
    return gateway.read_notification(body.encode())


@pytest.mark.parametrize("provider", GOOD)
def test_the_unspoilt_message_is_a_payment(provider):
    assert [(r.outcome, r.reference, r.amount_cents) for r in read(provider, GOOD[provider])] == [
        ("paid", "CI1", 2000)
    ]


@pytest.mark.parametrize("provider", GOOD)
@fuzz
@given(data=st.data())
def test_a_spoilt_message_gives_reports_that_can_be_stored_or_none(provider, data):
    reports = []
    with suppress(GatewayError):
        reports = read(provider, data.draw(spoilt(GOOD[provider])))

    for report in reports:
        texts = (report.reference, report.payment_id, report.currency)
        assert all(isinstance(text, str) and "\x00" not in text for text in texts)
        assert type(report.amount_cents) is int
        assert 0 <= report.amount_cents < 2**63
        assert report.outcome != "paid" or (report.payment_id and len(report.currency) == 3)


@pytest.mark.parametrize("provider", GOOD)
@fuzz
@given(body=st.binary(max_size=60), header=st.text(st.characters(max_codepoint=255), max_size=30))
def test_nothing_unsigned_is_authentic(simulators, provider, body, header):
    names = ("Authorization", "X-Signature", "svix-id", "svix-timestamp", "svix-signature")

    with pytest.raises(WebhookVerificationError):
        registry.find(provider, "live").authenticate(
            WebhookRequest(body, dict.fromkeys(names, header), "127.0.0.1")
        )


@fuzz
@given(st.text('\n\r",0123456789.-FUNDS_RECEIVEDCREDIT\x00', max_size=40))
def test_payfasts_history_gives_whole_cents_or_an_error_that_the_adapter_catches(tail):
    reports = []
    with suppress(ArithmeticError, ValueError):
        rows = history.read_rows(
            f"Type,Sign,Gross,M Payment ID,PF Payment ID\nFUNDS_RECEIVED,CREDIT,{tail}"
        )
        reports = [report for row in rows for report in history.reports_of(row)]

    assert all(type(report.amount_cents) is int for report in reports)
