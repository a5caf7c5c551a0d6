"""Refunds that bounce, are declined, or must be matched to one of several payments."""

import pytest

from apps.contributions.models import Payment, Refund
from apps.contributions.reconciliation.daily_comparison import compare
from apps.contributions.refunds import manual
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from tests.gateways.helpers import differences, edit_ozow_rows
from tests.support.running import run_due_work


@pytest.mark.parametrize("provider", ["ozow"])
def test_a_refund_that_bounces_is_listed_as_a_difference(scenario, monkeypatch):
    guest = scenario.paid_guest()
    refund_contribution(contribution_id=guest.contribution.pk, amount_cents=50_00, actor=SYSTEM)
    for _ in range(3):
        scenario.advance_time(hours=1)
    compare(scenario.gateway)
    assert differences(payment__contribution=guest.contribution) == []

    edit_ozow_rows(
        scenario,
        monkeypatch,
        lambda row: {**row, "status": "Returned"} if "transactionId" in row else row,
    )
    compare(scenario.gateway)

    assert differences(payment__contribution=guest.contribution) == [("not_refunded", 50_00, 0)]


@pytest.mark.parametrize("provider", ["ozow"])
def test_a_declined_refund_is_sent_again_with_a_new_key(scenario):
    contribution = scenario.paid_guest().contribution
    scenario.set_faults(decline=True)
    refund = refund_contribution(contribution_id=contribution.pk, actor=SYSTEM)
    run_due_work(Refund)
    scenario.set_faults()

    manual.send_refund_again(refund_id=refund.pk, actor=SYSTEM)
    for _ in range(3):
        scenario.advance_time(minutes=2)

    assert Refund.objects.values_list("state", "requests_made").get() == ("done", 1)


@pytest.mark.parametrize("provider", ["snapscan"])
@pytest.mark.parametrize(
    ("cents", "refunded", "listed"), [(100, [100, 0], []), (60, [0, 0], [("returned", 0, 60)])]
)
def test_a_refund_among_several_payments_is_matched_by_amount(scenario, cents, refunded, listed):
    guest = scenario.guest("200")
    link = guest.provider_page.replace("&strict=true", "")
    for page in (link.replace("amount=20000", "amount=100"), link):
        guest.provider_page = page
        guest.press("paid")
        guest.deliver_notifications()
    wrong = Payment.objects.get(amount_cents=100)

    scenario.simulators.act("snapscan", wrong.provider_ref, "refund", cents)
    compare(scenario.gateway)

    payments = guest.contribution.payments.order_by("amount_cents")
    assert [payment.refunded_cents for payment in payments] == refunded
    assert differences(kind="returned", their_cents=cents) == listed
