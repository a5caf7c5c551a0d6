"""Each adapter's fees and settlements, against its simulator's own records and bank."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from apps.contributions.models import Payment
from apps.gateways import registry
from apps.gateways.activity import LineKind
from apps.gateways.types import DeclinedError
from tests.gateways.conftest import Scenario

pytestmark = pytest.mark.slow

START = datetime(2027, 3, 8, 23, 30, tzinfo=ZoneInfo("Africa/Johannesburg"))


class Week(Scenario):
    """A scenario on simulators of its own, whose clock moves with ChipIn's."""

    def go_to_day(self, number):
        moment = START + timedelta(days=number)
        self.clock.move_to(moment, tick=True)
        self.simulators.set_clock(moment)

    def pay(self, amount="200", **checkout):
        """Pay, and return the provider's id of the payment."""
        guest = self.guest(amount)
        guest.press("paid", **checkout)
        assert set(guest.deliver_notifications()) == {200}
        return guest.contribution.payments.get().provider_ref

    def act(self, payment_id, action, cents=None):
        self.simulators.act(self.provider, payment_id, action, cents)

    def activity(self, since_day=0):
        booked = [payment.as_booked_payment() for payment in Payment.objects.all()]
        return self.gateway.activity(day(since_day), booked)

    def account(self):
        return self.simulators.account(self.provider)

    def deposits(self):
        lines = self.simulators.bank_lines()
        return [(date.fromisoformat(line["day"]), line["cents"]) for line in lines]


def day(number):
    return START.date() + timedelta(days=number)


def amounts(activity):
    return sorted((line.kind, line.cents, line.method) for line in activity.lines)


@pytest.fixture
def week(provider, own_simulators, db, time_machine):
    time_machine.move_to(START, tick=True)
    own_simulators.set_clock(START)
    return Week(provider, own_simulators, time_machine)


@pytest.mark.parametrize("provider", registry.PROVIDERS)
def test_a_week_closes_to_the_cent(week, provider):
    week.gateway.page_size = 2
    for number in range(3):
        week.go_to_day(number)
        paid = [week.pay(amount) for amount in ("200", "33.33", "75.10")]
        week.act(paid[0], "refund", 20_00)
    net_cents = 3 * (200_00 + 33_33 + 75_10 - 20_00)

    for number in (2, 3, 4, 9):
        week.go_to_day(number)
        activity, account = week.activity(), week.account()
        assert activity == week.activity()
        assert len({line.id for line in activity.lines}) == len(activity.lines)
        assert net_cents == sum(account[f"{n}_cents"] for n in ("balance", "fees", "settled"))
        assert activity.balance_cents in (None, account["balance_cents"])
        if provider != "snapscan":
            assert sum(line.cents for line in activity.lines) == account["fees_cents"]

    bank = {line["source"]: line for line in week.simulators.bank_lines()}
    assert account["balance_cents"] == 0
    assert sum(line["cents"] for line in bank.values()) == account["settled_cents"]
    assert len(activity.settlements) == (3 if week.gateway.lists_settlements else 0)
    for settlement in activity.settlements:
        line = bank[f"{provider}:{settlement.id}"]
        assert settlement.bank_reference in line["text"]
        assert settlement.fee_is_unknown or settlement.cents == line["cents"]
        assert 0 <= (date.fromisoformat(line["day"]) - settlement.day).days <= 2
        assert settlement.problem == ""


@pytest.mark.parametrize("provider", registry.PROVIDERS)
def test_a_settlement_is_lost_only_while_the_fault_is_set(week):
    week.pay()
    week.set_faults(variant="lose_settlement")
    week.go_to_day(6)
    week.set_faults()
    lost_cents = week.account()["settled_cents"]

    week.pay("100")
    for _ in range(2):
        week.simulators.settle(week.provider)

    assert lost_cents > 180_00
    assert week.deposits() == [(day(6), week.account()["settled_cents"] - lost_cents)]


@pytest.mark.parametrize("provider", ["payfast"])
class TestPayFast:
    def test_each_fee_and_the_payout(self, week):
        week.pay()
        week.act(week.pay(method="eft"), "refund", 50_00)
        week.go_to_day(3)
        assert week.deposits() == []

        week.go_to_day(4)
        activity = week.activity()

        assert amounts(activity) == [
            (LineKind.PAYMENT_FEE, 4_60, "EFT"),
            (LineKind.PAYMENT_FEE, 9_66, "card"),
            (LineKind.REFUND_FEE, 2_30, "EFT"),
            (LineKind.SETTLEMENT_FEE, 10_00, ""),
        ]
        assert [(each.day, each.cents) for each in activity.settlements] == [(day(3), 323_44)]
        assert (week.deposits(), activity.balance_cents) == ([(day(4), 323_44)], 0)
        assert amounts(week.activity(since_day=1)) == [(LineKind.SETTLEMENT_FEE, 10_00, "")]

    def test_a_day_that_comes_to_nothing_carries_over(self, week):
        week.act(week.pay(), "chargeback")
        week.go_to_day(5)
        assert (week.deposits(), week.activity().balance_cents) == ([], -9_66 - 287_50)

        week.pay("1000")
        week.go_to_day(12)

        assert (LineKind.DISPUTE_FEE, 287_50, "card") in amounts(week.activity())
        assert week.deposits() == [(day(9), 1000_00 - 39_10 - 297_16 - 10_00)]

    def test_only_a_withdrawal_that_is_a_payout_reaches_the_bank(self, week):
        week.pay()
        for kind, cents in (("PAYOUT", 100_00), ("FUNDS_SENT", 30_00)):
            body = {"type": kind, "cents": cents}
            week.simulators.http.post("/control/payfast/withdrawals", json=body)

        week.simulators.settle("payfast")

        assert (LineKind.UNEXPLAINED, 30_00, "") in amounts(week.activity())
        assert week.deposits() == [(day(0), 100_00), (day(0), 40_34)]
        assert week.account()["settled_cents"] == 140_34


@pytest.mark.parametrize("provider", ["ozow"])
class TestOzow:
    def test_fees_show_once_settled_and_their_total_is_rounded_apart(self, week):
        paid = [week.pay(method="card"), week.pay(method="card"), week.pay()]
        week.act(paid[2], "refund")
        assert week.activity().lines == []
        assert week.account()["balance_cents"] == 400_00
        assert week.account()["unsettled_fees_cents"] == 20_01

        week.go_to_day(1)
        activity = week.activity()

        assert [(line.kind, line.cents, line.payment_id) for line in activity.lines] == [
            (LineKind.PAYMENT_FEE, 6_56, paid[0]),
            (LineKind.PAYMENT_FEE, 6_56, paid[1]),
            (LineKind.PAYMENT_FEE, 3_45, paid[2]),
            (LineKind.REFUND_FEE, 3_45, ""),
            (LineKind.ROUNDING, -1, ""),
        ]
        assert [(each.day, each.cents) for each in activity.settlements] == [(day(1), 379_99)]
        assert week.deposits() == [(day(1), 379_99)]

    def test_payments_need_no_settlements_scope(self, week):
        week.set_faults(variant="no_settlements_scope")

        with pytest.raises(DeclinedError, match=r"scope “settlements”.*LIVE_SETTLEMENT_SCOPE"):
            week.activity()

        assert week.pay()


@pytest.mark.parametrize("provider", ["snapscan"])
def test_a_snapscan_batch_is_whole_however_old_its_first_payment(week):
    first = week.pay()
    week.act(first, "refund")
    week.go_to_day(10)
    second = week.pay()
    assert week.activity().settlements == []

    week.go_to_day(12)
    [batch] = week.activity(since_day=12).settlements

    assert (batch.cents, batch.payment_ids, batch.day) == (200_00, (first, second), day(10))
    assert week.deposits() == [(day(12), 200_00 - 2 * 6_79)]


@pytest.mark.parametrize("provider", ["chip"])
def test_chips_reserve_is_no_fee_and_is_settled_later(week):
    disputed, _ = week.pay(), week.pay(method="fpx")
    week.act(disputed, "chargeback")
    assert week.activity().balance_cents == 194_60
    week.act(disputed, "reverse_chargeback")

    week.go_to_day(2)
    activity = week.activity()
    week.go_to_day(6)

    assert amounts(activity) == [
        (LineKind.PAYMENT_FEE, 1_08, "FPX"),
        (LineKind.PAYMENT_FEE, 4_32, "card"),
    ]
    assert (activity.balance_cents, activity.reserved_cents) == (20_00, 20_00)
    assert week.deposits() == [(day(2), 374_60), (day(5), 20_00)]


@pytest.mark.parametrize("provider", ["paystack"])
class TestPaystack:
    def test_fees_come_with_the_settlement_and_refunds_come_off_it(self, week):
        week.act(week.pay(), "refund", 50_00)
        week.pay(method="capitec_pay")
        assert amounts(week.activity()) == []

        week.go_to_day(2)
        activity = week.activity()

        assert amounts(activity) == [
            (LineKind.PAYMENT_FEE, 4_60, "Capitec Pay"),
            (LineKind.PAYMENT_FEE, 7_82, "card"),
        ]
        assert [(each.day, each.cents) for each in activity.settlements] == [(day(2), 337_58)]
        assert (week.deposits(), activity.balance_cents) == ([(day(2), 337_58)], None)

    def test_an_unanswered_dispute_is_lost_after_two_days(self, week):
        week.act(week.pay(), "dispute")

        outcomes = []
        for number in (1, 3):
            week.go_to_day(number)
            outcomes += [dispute.outcome for dispute in week.gateway.disputes(START)]

        assert outcomes == ["needs_response", "lost"]
