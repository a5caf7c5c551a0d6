"""What a partner does through the API. It pays on what it last heard, which may be out of date."""

from apps.boards.models import DreamBoard
from apps.contributions.models import Contribution
from apps.events.models import Event
from apps.payouts.models import Payout
from apps.wallets.models import Consent, Purchase
from tests.money.simulation.actions import NotPossible, action
from tests.money.simulation.cash import recipients
from tests.support.wallets import buy

STOP_EVENTS = {
    f"payout.{name}" for name in ("held", "cancelled", "failed", "completed", "taken_over")
}


def call(world, method, path, body=None):
    """Make a request, and return whether it succeeded. It may be refused, but must not crash."""
    if not world.partner.is_active:
        raise NotPossible
    status = world.api.request(method, path, body).status_code
    assert status in (200, 201, 400, 409), f"{method} {path} gave {status}"
    return status < 300


@action(12)
def read_events(world):
    events = Event.objects.filter(partner=world.partner, type__startswith="payout.")
    if not (unread := list(events.order_by("created_at")[world.events_read :])):
        raise NotPossible
    for event in unread:
        world.events_read += 1
        payout = event.data["payout"]
        if event.type == "payout.ready":
            world.told_to_pay[payout["id"]] = payout
        elif event.type in STOP_EVENTS:
            world.told_to_pay.pop(payout["id"], None)


def pay(world, payout):
    if any(payout["id"] == paid for paid, _cents in world.cash.unconfirmed.values()):
        return  # it is waiting to hear about its last payment of this one
    world.cash.move(payout["net_cents"], "partner", recipients(payout["dream_board_id"]))
    world.cash.unconfirmed[world.reference()] = payout["id"], payout["net_cents"]


@action(14)
def pay_without_claiming(world):
    pay(world, world.told_to_pay.pop(world.pick(world.told_to_pay)))


@action(14)
def claim(world):
    payout = world.told_to_pay.pop(world.pick(world.told_to_pay))
    if call(world, "POST", f"/payouts/{payout['id']}/claim"):
        world.claimed[payout["id"]] = payout


@action(8)
def pay_what_it_claimed(world):
    if not world.partner.is_active:
        raise NotPossible
    pay(world, payout := world.claimed.pop(world.pick(world.claimed)))
    [reference] = [ref for ref, paid in world.cash.unconfirmed.items() if paid[0] == payout["id"]]
    assert send_confirmation(world, reference), "A claimed payout could not be confirmed"


def note_as_booked(world, reference):
    payout_id, _cents = world.cash.unconfirmed.pop(reference)
    if Payout.objects.get(pk=payout_id).external_ref == reference:
        world.paid_by[payout_id] = "partner"
    world.claimed.pop(payout_id, None)


def send_confirmation(world, reference):
    payout_id, _cents = world.cash.unconfirmed[reference]
    is_booked = call(world, "POST", f"/payouts/{payout_id}/confirm", {"external_ref": reference})
    if is_booked:
        note_as_booked(world, reference)
    else:
        world.refused.add(reference)
    return is_booked


@action(3)
def confirm(world):
    send_confirmation(world, world.pick(world.cash.unconfirmed))


@action(0.5)
def confirm_what_it_did_not_pay(world):
    payout = world.pick(Payout.objects.filter(partner=world.partner, status="completed"))
    assert not call(world, "POST", f"/payouts/{payout.pk}/confirm", {"external_ref": "MISTAKE"})


@action(2)
def report_a_failure(world):
    notes = world.claimed or world.told_to_pay
    if call(world, "POST", f"/payouts/{(key := world.pick(notes))}/fail", {"error_code": "NO"}):
        del notes[key]


@action(1.5)
def correct_the_details(world):
    board = world.pick(DreamBoard.objects.filter(partner=world.partner).exclude(payout_email=""))
    changes = {"payout_email": world.family_of[board.pk]}
    if board.payout_method == "bank_transfer" and world.chance(0.5):
        changes["bank_account"] = world.account()
    call(world, "PATCH", f"/dream-boards/{board.pk}", changes)


@action(2)
def refund(world):
    gift = world.pick(Contribution.objects.completed().filter(partner=world.partner))
    body = {"amount_cents": world.some_of(gift.unrefunded_cents)}
    call(world, "POST", f"/contributions/{gift.pk}/refunds", body)


@action(2)
def sell_to_a_wallet(world):
    consent = world.pick(Consent.objects.filter(revoked_at=None))
    if world.partner.is_active:
        assert buy(world.api, consent, world.random.randint(1_00, 300_00)).status_code < 500


@action(0.7)
def reverse_a_sale(world):
    call(world, "POST", f"/transactions/{world.pick(Purchase.objects.all()).pk}/reverse", {})


@action(0.5)
def switch_the_partner(world):
    world.partner.is_active = not world.partner.is_active or world.chance(0.5)
    world.partner.save()
