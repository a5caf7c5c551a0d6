import json

import pytest

from apps.contributions.models import Difference
from apps.contributions.reconciliation.daily_comparison import compare
from apps.gateways.payfast import history
from apps.gateways.types import Outcome, PaymentUpdate

HEADER = "Date,Type,Sign,Gross,M Payment ID,PF Payment ID"


@pytest.fixture
def provider():
    return "payfast"


@pytest.mark.parametrize(
    "wrap", [str, "\ufeff{}\r\n".format, lambda csv: json.dumps({"response": csv})]
)
def test_history_is_read_bare_or_inside_json(wrap):
    text = wrap(
        f'{HEADER}\n2027-01-01,FUNDS_RECEIVED,CREDIT,"2,574.02",CI1,9\n2027-01-02,PAYOUT,DEBIT,-5.00,,'
    )

    updates = [history.payment_updates(row) for row in history.read_rows(text)]

    assert updates == [[PaymentUpdate(Outcome.PAID, "CI1", "9", 257402, "ZAR")], []]


def test_an_unknown_body_is_an_error_and_not_an_empty_history():
    assert history.read_rows("") == history.read_rows(HEADER) == []
    with pytest.raises(ValueError, match="not an account history"):
        history.read_rows("<html>Down for maintenance</html>")


def test_a_debit_that_is_no_refund_is_listed_for_ops(scenario, simulators):
    guest = scenario.paid_guest()
    simulators.act("payfast", scenario.provider_payments(guest)[0]["id"], "chargeback")

    compare(scenario.gateway)

    difference = Difference.objects.get(payment__contribution=guest.contribution)
    assert (difference.kind, difference.our_cents, difference.their_cents) == (
        "returned",
        0,
        200_00,
    )
