"""What guests do."""

from django.utils import timezone

from apps.boards.models import OPEN_STATUSES, DreamBoard
from apps.contributions.checkout import start_contribution
from apps.contributions.donations import monthly
from apps.contributions.models import Contribution, MonthlyGift
from apps.core.audit import GUEST
from apps.gateways.types import Outcome, PaymentUpdate
from tests.money.simulation.actions import action
from tests.money.simulation.provider import saved_card


def pick_open_board(world):
    return world.pick(DreamBoard.objects.filter(status__in=OPEN_STATUSES))


@action(4)
def start_a_checkout(world, **details):
    cents = world.random.randint(20_00, 9000_00 if world.chance(0.1) else 900_00)
    return start_contribution(
        board=pick_open_board(world),
        provider="chip",
        amount_cents=cents,
        tip_cents=world.random.choice([0, 0, 0, 10_00]),
        email=world.random.choice(["", "guest@example.com", "guest@example.com", *world.families]),
        actor=GUEST,
        **details,
    )


def pay(world, gift, **card):
    if gift.hold == Contribution.Hold.WANTED:
        world.card_holds[gift.reference] = gift.board_id
        update = PaymentUpdate(Outcome.HELD, gift.reference, "")
    else:
        update = world.provider.take(gift.reference, gift.board_id, gift.charged_cents, **card)
    world.provider.notify(update)


@action(14)
def give(world):
    pay(world, start_a_checkout(world))


@action(4)
def pay_an_old_checkout(world):
    """Late, after a failure, or for a second time."""
    gifts = Contribution.objects.filter(provider="chip", hold__in=["", Contribution.Hold.WANTED])
    pay(world, world.pick(gifts if world.chance(0.2) else gifts.filter(completed_at=None)))


@action(1)
def pay_the_wrong_amount(world):
    gift = start_a_checkout(world)
    world.provider.notify(world.provider.take(gift.reference, gift.board_id, gift.amount_cents - 7))


@action(0.7)
def pay_with_an_unknown_reference(world):
    world.provider.notify(world.provider.take("UNKNOWN", None, world.random.randint(1, 500_00)))


@action(1)
def fail_to_pay(world):
    gift = world.pick(Contribution.objects.filter(provider="chip", hold=""))
    world.provider.notify(PaymentUpdate(Outcome.FAILED, gift.reference, ""))


@action(2)
def give_monthly(world):
    gift = start_a_checkout(world, saves_card=True)
    agreed_end = timezone.localdate(gift.board.deadline)
    monthly.record_consent(contribution_id=gift.pk, ends_on=agreed_end)
    world.monthly_consents[gift.reference] = gift.board_id, agreed_end
    pay(world, gift, card=saved_card(gift.reference))


@action(0.3)
def stop_giving_monthly(world):
    gift = world.pick(list(MonthlyGift.objects.filter(stopped_at=None).order_by("consented_at")))
    monthly.stop_gift(gift_id=gift.pk, actor=GUEST, reason="Stopped")
