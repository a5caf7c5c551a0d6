"""Published prices, and answers about fees and settlements that the simulators do not give."""

import json
from datetime import date
from itertools import permutations

import httpx
import pytest

from apps.core.outbound import Response
from apps.gateways import registry
from apps.gateways.types import BookedPayment, GatewayUnavailableError

SINCE = date(2026, 8, 3)
UUID = "0b6f4c1e-5a7d-4e39-9c52-3f1d8a2b7e10"


def answering(provider, answer):
    """Return a gateway whose calls get `answer(url, params)`, as text or as JSON."""

    def call(method, url, params=None, **options):
        is_token = url.endswith("/token")
        body = {"access_token": "t", "expires_in": 0} if is_token else answer(url, params)
        text = body if isinstance(body, str) else json.dumps(body)
        return Response(200, httpx.Headers({"X-Total-Pages": "1"}), text.encode())

    gateway = registry.PROVIDERS[provider]("live", {"site_code": "S", "passphrase": "p"})
    gateway.call = call
    return gateway


def amounts(activity):
    return [(line.kind, line.cents) for line in activity.lines]


@pytest.mark.parametrize(
    ("provider", "amount_cents", "fee_cents"),
    [
        ("payfast", 200_00, 9_66),
        ("payfast", 2800_00, 105_34),
        ("ozow", 200_00, 6_56),
        ("ozow", 20_00, 1_15),
        ("snapscan", 200_00, 6_79),
        ("paystack", 200_00, 7_82),
        ("paystack", 20_01, 1_83),
        ("chip", 200_00, 4_32),
        ("chip", 20_00, 1_08),
    ],
)
def test_published_prices(provider, amount_cents, fee_cents):
    assert registry.PROVIDERS[provider]("live", {}).estimate_fee(amount_cents) == fee_cents


@pytest.mark.parametrize("provider", registry.PROVIDERS)
@pytest.mark.parametrize("body", ["<html>Down for maintenance</html>", "[7]"])
def test_an_unreadable_answer_is_not_an_empty_account(provider, body):
    with pytest.raises(GatewayUnavailableError):
        answering(provider, lambda url, params: body).activity(SINCE, [])


class TestPayFast:
    HEADER = "Date,Type,Sign,Funding Type,Gross,Fee,Net,Balance,M Payment ID,PF Payment ID,custom"
    PAID = (
        '2026-08-03 09:00:00,FUNDS_RECEIVED,CREDIT,CC,"2,800.00",-105.34,"2,694.66","2,906.19",A,1'
    )
    PAYOUT = '2026-08-03 09:00:00,PAYOUT,DEBIT,,"-2,896.19",-10.00,"-2,906.19",0.00,,2'
    FREE = "2026-08-03 09:00:00,FUNDS_RECEIVED,CREDIT,Zapper,5.00,0.00,5.00,5.00,B,3"
    OLD = "2026-08-02 23:59:59,FUNDS_RECEIVED,CREDIT,CC,5.00,-2.48,2.52,211.53"

    def read(self, *rows):
        text = "\n".join([self.HEADER, *rows])
        return answering("payfast", lambda url, params: text).activity(SINCE, [])

    def test_rows_give_the_same_in_any_order(self):
        readings = [
            self.read(*r) for r in permutations([self.OLD, self.PAID, self.PAYOUT, self.FREE])
        ]

        assert amounts(readings[0]) == [
            ("payment_fee", 105_34),
            ("settlement_fee", 10_00),
            ("payment_fee", 0),
        ]
        assert [(each.id, each.cents) for each in readings[0].settlements] == [("2", 2896_19)]
        assert len({frozenset(each.lines) for each in readings}) == 1
        assert {each.balance_cents for each in readings} == {5_00}

    def test_the_balance_is_that_of_the_newest_row_if_there_is_one(self):
        assert (self.read().balance_cents, self.read(self.OLD).balance_cents) == (None, 211_53)

    def test_two_equal_refunds_in_one_second_both_count(self):
        row = "2026-08-03 09:00:00,REFUND,DEBIT,CC,-5.00,-2.30,-7.30,{},A,1"

        activity = self.read(row.format("0.00"), row.format("7.30"))

        assert len({line.id for line in activity.lines}) == 2
        assert (amounts(activity), activity.balance_cents) == ([("refund_fee", 2_30)] * 2, 0)

    def test_a_row_that_is_pushed_onto_the_next_page_counts_once(self):
        pages = {"0": [self.FREE, self.PAID], "2": [self.PAID]}
        gateway = answering("payfast", lambda url, q: "\n".join([self.HEADER, *pages[q["offset"]]]))
        gateway.page_size = 2

        assert amounts(gateway.activity(SINCE, [])) == [("payment_fee", 0), ("payment_fee", 105_34)]

    def test_unknown_and_unreadable_rows_are_unexplained(self):
        unknown = "2026-08-04 09:00:00,TOPUP,CREDIT,,50.00,-1.00,49.00,54.00,,4"

        activity = self.read(unknown, self.PAID.replace("-105.34", "n/a"), self.FREE)

        assert amounts(activity) == [
            ("unexplained", -50_00),
            ("other_fee", 1_00),
            ("unexplained", 0),
            ("payment_fee", 0),
        ]


class TestOzow:
    def read(self, total, total_fees, *items):
        def rand(value):
            return {"currency": "ZAR", "value": value}

        summary = {"id": "s1", "reference": "R1", "date": "2026-08-02T22:30:00Z"}
        summary |= {"totalSettlement": rand(total), "totalFees": rand(total_fees)}
        others = [{**summary, "id": "older", "date": "2026-08-02T21:30:00Z"}]
        lines = [
            {"id": UUID, "type": kind, "amount": rand(amount), "fee": rand(fee)}
            | {"siteCode": site[0] if site else "S"}
            for kind, amount, fee, *site in items
        ]
        gateway = answering(
            "ozow",
            lambda url, params: {"results": lines if "lineitems" in url else [summary, *others]},
        )
        activity = gateway.activity(SINCE, [])
        [settlement] = activity.settlements
        assert (settlement.day, settlement.bank_reference) == (SINCE, "R1")
        assert len({line.id for line in activity.lines}) == len(activity.lines)
        return amounts(activity), settlement.problem

    @pytest.mark.parametrize("sign", [1, -1])
    @pytest.mark.parametrize("total_fees", [6.91, 11.91], ids=["without fee line", "with it"])
    def test_outgoing_lines_may_have_either_sign(self, sign, total_fees):
        lines, problem = self.read(
            103.09,
            total_fees,
            ("transaction", 200, 3.45),
            ("Refund", sign * 50, sign * 3.45),
            ("reservewithheld", sign * 20, 0),
            ("reservereleased", 4, 0),
            ("chargebackwithheld", sign * 12, 0),
            ("fee", sign * 5, 0),
            ("adjustment", sign * 7, 0),
        )

        assert problem == ""
        assert lines == [
            *(("payment_fee", 3_45), ("refund_fee", 3_45)),
            *(("reserve", 20_00), ("reserve", -4_00), ("reserve", 12_00)),
            *(("other_fee", 5_00), ("unexplained", 7_00), ("rounding", 1)),
        ]

    def test_unknown_lines_and_another_sites_payments_are_unexplained(self):
        lines, problem = self.read(108, 2, ("bonus", 10, 0), ("transaction", 100, 2, "OTHER"))

        assert lines == [("unexplained", -10_00), ("unexplained", -100_00), ("other_fee", 2_00)]
        assert problem == ""

    def test_lines_far_from_the_total_are_a_problem(self):
        _lines, problem = self.read(150, 3.45, ("transaction", 200, 3.45))

        assert problem == "Its lines come to 196.55, not 150.00."

    def test_the_fee_of_an_unreadable_line_is_not_rounding(self):
        lines, problem = self.read(
            393.1, 6.9, ("transaction", None, 3.45), ("transaction", 200, 3.45)
        )

        assert (lines, problem) == ([("payment_fee", 3_45)], "We cannot read 1 of its 2 lines.")


def test_a_snapscan_batch_holds_only_its_own_completed_rows():
    paid = {"status": "completed", "transactionType": "payment", "totalAmount": 200_00}
    paid |= {"date": "2026-08-02T22:30:00Z", "statementReference": "B1"}
    changes = [
        {},
        {"transactionType": "refund", "totalAmount": -50_00},
        {"status": "error"},
        {"statementReference": None},
        {"statementReference": "B12"},
        {"statementReference": "B12", "totalAmount": None},
    ]
    rows = [{"id": number, **paid, **change} for number, change in enumerate(changes)]

    first, second = answering("snapscan", lambda url, params: rows).activity(SINCE, []).settlements

    assert (first.cents, first.payment_ids, first.day, first.problem) == (150_00, ("0",), SINCE, "")
    assert (second.cents, second.payment_ids) == (200_00, ("4",))
    assert "cannot read 1" in second.problem


def test_chips_fee_is_not_the_amount_less_the_net():
    payment = {"amount": 200, "fee_amount": 0, "net_amount": 180, "paid_on": 1708327313}
    refund = {"id": "r1", "payment": {**payment, "fee_amount": 20, "payment_type": "refund"}}
    history = [{}, {"related_object": {"type": "payment", "id": "r0"}}, {"related_object": refund}]
    purchase = {"id": UUID, "is_test": False, "marked_as_paid": False, "payment": payment}
    answers = {UUID: {**purchase, "status_history": history}}
    answers["balance"] = {"MYR": {"balance": 80, "reserved": 20}}
    gateway = answering("chip", lambda url, params: answers.get(url.split("/")[-2], "<html>"))
    ids = (UUID.replace("0", "1"), UUID, f"{UUID}:reversal")

    activity = gateway.activity(SINCE, [BookedPayment(each, "CI1", 200, "MYR") for each in ids])

    assert amounts(activity) == [("unexplained", 0), ("payment_fee", 0), ("refund_fee", 20)]
    assert (activity.balance_cents, activity.reserved_cents) == (80, 20)
