"""A card provider in memory, which declines, times out after acting, and charges back."""

from django.utils import timezone

from apps.contributions.payment_updates import apply_payment_update
from apps.gateways.cards import CardGateway
from apps.gateways.types import (
    Card,
    Checkout,
    DeclinedError,
    GatewayUnavailableError,
    Outcome,
    PaymentUpdate,
    RefundTotals,
)
from tests.money.simulation.actions import action
from tests.money.simulation.cash import Charge, givers


class Provider(CardGateway):
    name = label = method = "chip"
    base_urls = {"live": {"url": "https://provider.example"}}
    required = domains = ()
    # ChipIn makes an instance for each call, so the state is the current history's.
    world = None

    def take(self, reference, board_id, cents, *, card=None):
        """Take a guest's money, and return the update that reports it."""
        cash = self.world.cash
        charge_id = f"charge-{len(cash.charges)}"
        cash.charges[charge_id] = Charge(reference, board_id, cents)
        cash.move(cents, givers(board_id), "provider")
        return PaymentUpdate(Outcome.PAID, reference, charge_id, cents, "ZAR", card)

    def give_back(self, charge, cents):
        charge.refunded += cents
        self.world.cash.move(cents, "provider", givers(charge.board))

    def notify(self, update):
        for _ in range(self.world.random.choice([1, 1, 2])):
            apply_payment_update(self, update)

    def report_refunds(self, charge_id):
        charge = self.world.cash.charges[charge_id]
        charge.reported = charge.refunded
        self.notify(PaymentUpdate(Outcome.REFUNDED, charge.reference, charge_id, charge.refunded))

    def refund_totals(self, paid):
        charge = self.world.cash.charges[paid.payment_id]
        charge.reported = charge.refunded
        return RefundTotals(charge.refunded)

    def refund(self, paid, amount_cents, *, key):
        charge, luck = self.world.cash.charges[paid.payment_id], self.world.random.random()
        if luck < 0.3 or amount_cents > charge.left:
            raise DeclinedError("Declined.")
        if luck < 0.4:
            raise GatewayUnavailableError("No answer.")
        self.give_back(charge, amount_cents)
        if luck < 0.55:
            raise GatewayUnavailableError("No answer.")
        charge.reported = charge.refunded
        return True

    def charge(self, order, token):
        board_id, agreed_end = self.world.monthly_consents[token]
        assert timezone.localdate() <= agreed_end, "A giver was charged after the agreed end"
        return [self.take(order.reference, board_id, order.amount_cents)]

    def capture(self, order):
        if (board_id := self.world.card_holds.pop(order.reference, None)) is None:
            raise DeclinedError("Nothing is held.")
        return [self.take(order.reference, board_id, order.amount_cents)]

    def release(self, order):
        self.world.card_holds.pop(order.reference, None)
        return [PaymentUpdate(Outcome.FAILED, order.reference, "")]

    def start_checkout(self, order):
        return Checkout(self.url)

    def delete_card(self, token):
        return True

    def look_up(self, orders):
        return []

    def mark_as_paid(self, order):
        raise DeclinedError("This checkout stays payable.")

    authenticate = read_notification = statement = None


def saved_card(reference):
    return Card(token=reference, label="Visa")


def pick_charge(world, condition):
    charge_id = world.pick(key for key, each in world.cash.charges.items() if condition(each))
    return charge_id, world.cash.charges[charge_id]


@action(2)
def refund_at_the_provider(world):
    charge_id, charge = pick_charge(world, lambda each: each.left)
    world.provider.give_back(charge, world.some_of(charge.left))
    world.provider.report_refunds(charge_id)


@action(2.5)
def charge_back(world):
    charge_id, charge = pick_charge(world, lambda each: each.left)
    if charge.reported < charge.refunded:
        world.provider.report_refunds(charge_id)
    lose_dispute(world, charge)
    with world.losing_only_what_has_left(charge.board):
        world.provider.notify(PaymentUpdate(Outcome.CHARGED_BACK, charge.reference, charge_id))


@action(2)
def reverse_a_chargeback(world):
    charge_id, charge = pick_charge(world, lambda each: each.charged_back)
    win_dispute(world, charge)
    world.provider.notify(PaymentUpdate(Outcome.CHARGEBACK_REVERSED, charge.reference, charge_id))


def lose_dispute(world, charge):
    charge.charged_back, charge.was_disputed = charge.left, True
    world.cash.move(charge.charged_back, "provider", givers(charge.board))


def win_dispute(world, charge):
    world.cash.move(charge.charged_back, givers(charge.board), "provider")
    charge.charged_back = 0
