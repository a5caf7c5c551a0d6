"""PayFast's withdrawals, fees and sandbox, and the fields after a notification's signature."""

from datetime import timedelta
from urllib.parse import parse_qsl

import pytest

from apps.contributions.models import Refund
from apps.contributions.reconciliation.daily_comparison import compare
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.gateways import registry
from apps.gateways.payfast import history, signing
from apps.gateways.types import NotFoundError, WebhookVerificationError
from tests.gateways.helpers import differences
from tests.support.factories import BoardFactory
from tests.support.guest import Guest
from tests.support.running import run_due_work


@pytest.fixture
def provider():
    return "payfast"


def history_row(scenario, payment_id):
    response = scenario.gateway._api("GET", "transactions/history", {"limit": "100000"})
    [row] = [row for row in history.read_rows(response.text) if row["PF Payment ID"] == payment_id]
    return row


@pytest.mark.parametrize("kind", ["PAYOUT", "FUNDS_SENT"])
def test_our_own_withdrawal_is_not_money_taken_back(scenario, simulators, kind):
    scenario.paid_guest()
    body = {"type": kind, "cents": 150_00}
    withdrawal = simulators.http.post("/control/payfast/withdrawals", json=body).json()
    row = history_row(scenario, withdrawal["id"])
    assert (row["Type"], row["Sign"], row["Gross"]) == (kind, "DEBIT", "-150.00")

    compare(scenario.gateway)

    assert differences(provider_ref=withdrawal["id"]) == []


@pytest.mark.parametrize(
    ("amount", "fee", "net"), [(200, "-9.66", "190.34"), (2800, "-105.34", "2,694.66")]
)
def test_the_fee_includes_vat_and_the_pot_gets_the_gross(scenario, amount, fee, net):
    guest = scenario.paid_guest(str(amount))

    notified = dict(parse_qsl(guest.notifications()[0]["body"]))
    row = history_row(scenario, notified["pf_payment_id"])

    assert (notified["amount_fee"], row["Fee"], row["Net"]) == (fee, fee, net)
    assert guest.board.raised_cents == amount * 100


def test_a_field_after_the_signature_stops_no_payment(scenario):
    scenario.set_faults(variant="trailing_field")

    guest = scenario.paid_guest()

    assert guest.notifications()[0]["body"].endswith("&added_later=1")
    assert guest.contribution.status == "completed"


@pytest.mark.parametrize("signed", [[("a", "1")], [("a", "1"), ("b", "2")]])
def test_a_field_after_the_signature_is_read_only_if_it_was_signed(signed):
    _name, signature = signing.signed_form(signed, "secret")[-1]

    assert (
        signing.verify_notification(f"a=1&signature={signature}&b=2".encode(), "secret") == signed
    )


@pytest.mark.parametrize("tail", ["&a=2", "&signature=0"])
def test_a_field_after_the_signature_cannot_repeat_another(tail):
    body = signing.encode_pairs(signing.signed_form([("a", "1")], "secret")) + tail

    with pytest.raises(WebhookVerificationError):
        signing.verify_notification(body.encode(), "secret")


def test_refunds_in_test_mode_complete_though_the_sandbox_has_none(scenario, simulators):
    paid = Guest(simulators, BoardFactory(mode="test")).pay("200", "payfast")
    sandbox = registry.find("payfast", "test")
    with pytest.raises(NotFoundError):
        sandbox.refund_totals(paid.payments.get().as_booked_payment())

    for cents in (50_00, None):
        refund_contribution(contribution_id=paid.pk, amount_cents=cents, actor=SYSTEM)
    run_due_work(Refund)
    scenario.clock.shift(timedelta(hours=1))
    compare(sandbox)

    assert [refund.status for refund in Refund.objects.all()] == ["completed"] * 2
    assert differences(payment__contribution=paid) == []
