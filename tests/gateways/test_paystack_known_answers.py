"""Paystack's documentation examples, and answers that its simulator does not give."""

import json
from datetime import UTC, date, datetime, timedelta

import httpx
import pytest
from django.utils import timezone

from apps.core.outbound import Response
from apps.gateways.paystack import Paystack
from apps.gateways.throttling import Pause
from apps.gateways.types import BookedPayment, RefundTotals, WebhookVerificationError
from tests.support.outside import shared_file

CREATED = "2026-08-01T09:00:00.000Z"
PAYMENT = {
    "id": 1,
    "domain": "live",
    "status": "success",
    "reference": "CI1",
    "amount": 200_00,
    "fees": 7_82,
    "currency": "ZAR",
    "createdAt": CREATED,
}
SETTLEMENT = {
    "id": 9,
    "domain": "live",
    "status": "success",
    "currency": "ZAR",
    "total_fees": 7_82,
    "total_amount": 192_18,
    "effective_amount": 192_18,
    "settlement_date": "2026-08-03T00:00:00.000Z",
}
REFUND = {"id": 2, "transaction": 1, "status": "processed", "amount": "5000", "createdAt": CREATED}
REFUND_EVENT = b'{"event": "refund.processed", "data": {"transaction_reference": "CI1"}}'


def sample(name):
    return json.loads(shared_file(f"providers/samples/paystack-{name}.json").read_text())


def answering(routes, mode="live"):
    """Return a gateway that gets this `data` from each path, and an empty list from any other."""

    def call(method, url, **options):
        data = routes.get(url.removeprefix("https://api.paystack.co/"), [])
        body = {"status": True, "data": data, "meta": {"pageCount": 1}}
        return Response(200, httpx.Headers(), json.dumps(body).encode())

    gateway = Paystack(mode, {})
    gateway.call = call
    return gateway


def read_event(event, mode):
    routes = {f"transaction/verify/{event['data']['reference']}": event["data"]}
    return answering(routes, mode).read_notification(json.dumps(event).encode())


def outcomes(payment=PAYMENT, **routes):
    gateway = answering({"transaction/verify/CI1": payment, **routes})
    return [(each.outcome, each.amount_cents) for each in gateway.read_notification(REFUND_EVENT)]


def settled(changes, payment=PAYMENT, **routes):
    routes |= {"settlement": [SETTLEMENT | changes], "settlement/9/transactions": [payment]}
    return answering(routes).activity(date(2026, 8, 1), [])


def test_the_sample_payment_is_read_and_its_fee_is_our_estimate():
    event = sample("charge-success-zar")

    [update] = read_event(event, "test")

    assert (update.outcome, update.reference) == ("paid", "48rx32f1womvcr4")
    assert (update.amount_cents, update.currency) == (1866_77, "ZAR")
    assert Paystack("test", {}).estimate_fee(update.amount_cents) == event["data"]["fees"]


def test_a_test_payment_is_refused_in_live_mode():
    with pytest.raises(WebhookVerificationError):
        read_event({"event": "charge.success", "data": PAYMENT | {"domain": "test"}}, "live")


def test_the_sample_settlements_are_read_only_in_their_own_currency():
    rows = sample("settlements")["data"]
    routes = {
        f"settlement/{row['id']}/transactions": [
            PAYMENT | {"id": row["id"], "amount": row["total_processed"], "fees": row["total_fees"]}
        ]
        for row in rows
    }
    gateway = answering({"settlement": rows, **routes})
    assert gateway.activity(date(2015, 1, 1), []).settlements == []

    gateway.currency = "NGN"
    activity = gateway.activity(date(2015, 1, 1), [])

    paid = [row for row in rows if row["status"] == "success"]
    assert (len(rows), len(paid)) == (15, 13)
    assert [(each.id, each.cents, each.problem) for each in activity.settlements] == [
        (str(row["id"]), row["effective_amount"], "") for row in paid
    ]
    assert activity.settlements[0].day == date(2022, 11, 9)
    assert [line.cents for line in activity.lines] == [row["total_fees"] for row in paid]


def test_only_this_payments_processed_refunds_count():
    refunds = [
        REFUND,
        REFUND | {"id": 3, "transaction": {"id": 1}, "amount": 10_00},
        REFUND | {"id": 4, "status": "failed"},
        REFUND | {"id": 5, "status": "a-new-status"},
        REFUND | {"id": 6, "transaction": 77},
    ]
    gateway = answering({"transaction/verify/CI1": PAYMENT, "refund": refunds})

    totals = gateway.refund_totals(BookedPayment("CI1", "CI1", 200_00, "ZAR"))

    assert totals == RefundTotals(60_00, has_pending_refund=True)


@pytest.mark.parametrize(
    ("resolution", "refunds", "expected"),
    [
        (None, [], [("debited", 200_00)]),
        ("declined", [], [("debited", 200_00)]),
        ("auto-accepted", [], [("charged_back", 0)]),
        # A refund that may be the dispute's own money is shown to ops, and not booked as well.
        (
            "auto-accepted",
            [REFUND | {"amount": 200_00}],
            [("charged_back", 0), ("debited", 400_00)],
        ),
    ],
)
def test_a_reversed_payment_is_a_chargeback_only_if_its_dispute_was_lost(
    resolution, refunds, expected
):
    dispute = {"id": 3, "status": "resolved", "resolution": resolution, "created_at": CREATED}
    dispute |= {"refund_amount": None, "transaction": PAYMENT}

    found = outcomes(PAYMENT | {"status": "reversed"}, dispute=[dispute], refund=refunds)

    assert found == [("paid", 200_00), *expected]


def test_an_old_payments_refund_is_in_the_statement_whatever_else_is_unreadable():
    refunds = [REFUND | {"id": 8, "transaction": 5}, REFUND]
    gateway = answering({"refund": refunds, "transaction/1": PAYMENT, "transaction/5": None})

    updates = gateway.statement(timezone.now() - timedelta(days=1), timezone.now(), [])

    assert [(each.outcome, each.payment_id, each.amount_cents) for each in updates] == [
        ("unreadable", "refund:8", 0),
        ("paid", "CI1", 200_00),
        ("refunded", "CI1", 50_00),
    ]


@pytest.mark.parametrize("status", ["pending", "processing", "failed"])
def test_a_settlement_that_is_not_paid_is_not_expected(status):
    activity = settled({"status": status})

    assert (activity.settlements, activity.lines) == ([], [])


@pytest.mark.parametrize(("updated", "count"), [("2026-07-21", 0), ("2026-08-02", 1)])
def test_an_old_settlement_is_read_only_if_it_was_paid_lately(updated, count):
    activity = settled({"settlement_date": "2026-07-20T00:00:00.000Z", "updatedAt": updated})

    assert len(activity.settlements) == count


@pytest.mark.parametrize("effective_amount", [142_18, None])
@pytest.mark.parametrize(("refunds", "is_flagged"), [([REFUND], False), ([], True)])
def test_a_deduction_is_flagged_unless_refunds_cover_it(effective_amount, refunds, is_flagged):
    activity = settled({"deductions": 50_00, "effective_amount": effective_amount}, refund=refunds)

    [settlement] = activity.settlements
    assert (settlement.cents, "deductions" in settlement.problem) == (142_18, is_flagged)


@pytest.mark.parametrize("change", [{"amount": 100_00}, {"fees": 5_00}])
def test_a_settlement_that_its_payments_do_not_explain_is_flagged(change):
    activity = settled({}, PAYMENT | change)

    assert "do not add up" in activity.settlements[0].problem
    assert sum(line.cents for line in activity.lines) == 7_82


def test_an_unreadable_settlement_is_a_line_for_ops():
    activity = settled({"total_fees": "n/a"})

    assert ([line.id for line in activity.lines], activity.settlements) == (["unreadable:9"], [])


@pytest.mark.parametrize("reset", ["45", "1800000045"])
def test_a_rate_limit_ends_after_seconds_or_at_a_unix_time(time_machine, reset):
    time_machine.move_to(datetime.fromtimestamp(1_800_000_000, UTC), tick=False)
    refusal = Response(429, httpx.Headers({"x-ratelimit-reset": reset}), b"")

    assert Pause(f"reset-{reset}").start(refusal) == timezone.now() + timedelta(seconds=45)
