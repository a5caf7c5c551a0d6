"""Cancels, captures, releases and charges.

Each call is queued under the lock and made without it.
"""

from django.db import transaction

from apps.boards.models import BoardStatus, DreamBoard
from apps.contributions import cards, checkout
from apps.contributions.models import Contribution, ProviderCall, SavedCard
from apps.contributions.payment_updates import apply_payment_update, record_progress
from apps.contributions.provider_queue import enqueue_provider_call, gateway_or_retry
from apps.core import audit, work
from apps.core.errors import Conflict
from apps.gateways.base import Gateway
from apps.gateways.cards import CardGateway
from apps.gateways.types import CardRemovedError, DeclinedError, Outcome, PaymentUpdate

Operation = ProviderCall.Operation


@transaction.atomic
def decide_on_hold(*, contribution_id: str, capture: bool, actor: audit.Actor) -> None:
    """Queue the capture or release of an amount held on a guest's card."""
    contribution = Contribution.objects.lock(contribution_id)
    if contribution.hold != Contribution.Hold.WAITING:
        raise Conflict("This payment is not waiting for a decision.", reason="not_on_hold")
    _enqueue_hold_decision(contribution, capture=capture, actor=actor)


def close_checkouts(board: DreamBoard) -> None:
    """Cancel an ended board's open checkouts, and release its card holds if it was cancelled.

    The caller holds the board's lock.
    """
    for contribution in board.contributions.filter(check_at__isnull=False).exclude(checkout_id=""):
        if contribution.hold in ("", Contribution.Hold.WANTED):
            enqueue_provider_call(contribution, Operation.CANCEL)
        elif (
            contribution.hold == Contribution.Hold.WAITING and board.status == BoardStatus.CANCELLED
        ):
            _enqueue_hold_decision(contribution, capture=False, actor=audit.SYSTEM)


def charge_saved_card(contribution: Contribution, card: SavedCard) -> ProviderCall:
    """Queue a charge to a saved card, once for each contribution.

    It is stored, so that it happens even if the caller's own attempt with `run_now` fails.
    """
    with transaction.atomic():
        locked = Contribution.objects.lock(contribution.pk)
        locked.card = card
        locked.save(update_fields=["card"])
        existing = locked.provider_calls.filter(operation=Operation.CHARGE).first()
        return existing or enqueue_provider_call(locked, Operation.CHARGE)


@work.handler(ProviderCall)
def perform_call(call: ProviderCall) -> None:
    with gateway_or_retry(call.contribution.provider, call.contribution.mode) as gateway:
        try:
            updates = _call_gateway(gateway, call)
        except DeclinedError as error:
            _handle_decline(gateway, call, error)
            return
    for update in updates:
        apply_payment_update(gateway, update)


def _enqueue_hold_decision(
    contribution: Contribution, *, capture: bool, actor: audit.Actor
) -> None:
    contribution.hold = Contribution.Hold.CAPTURING if capture else Contribution.Hold.RELEASING
    contribution.save(update_fields=["hold"])
    audit.record(f"contribution.{contribution.hold}", contribution, actor=actor)
    enqueue_provider_call(contribution, Operation.CAPTURE if capture else Operation.RELEASE)


def _call_gateway(gateway: Gateway, call: ProviderCall) -> list[PaymentUpdate]:
    order = checkout.build_order(call.contribution)
    # Where a checkout cannot be marked as paid, cancelling it has the same effect.
    if not isinstance(gateway, CardGateway) or call.operation == Operation.CANCEL:
        gateway.cancel_checkout(order)
        return list(gateway.look_up([order]))  # an attempt may have succeeded just before
    if call.operation == Operation.CHARGE:
        is_guest_waiting = call.attempts <= 1 and not call.contribution.monthly_gift_id
        with gateway.ignoring_pause(when=is_guest_waiting):
            return _charge(gateway, call.contribution)
    if call.operation == Operation.MARK_AS_PAID:
        gateway.mark_as_paid(order)
        return list(gateway.look_up([order]))
    return gateway.capture(order) if call.operation == Operation.CAPTURE else gateway.release(order)


def _charge(gateway: CardGateway, contribution: Contribution) -> list[PaymentUpdate]:
    if contribution.card is None or not contribution.is_open:
        raise DeclinedError("The card was forgotten, or the contribution is no longer open.")
    if contribution.monthly_gift and contribution.monthly_gift.is_past_its_end:
        raise DeclinedError("The last day that the donor agreed to has passed.")
    gateway.check_pause()  # which opening a checkout does not
    checkout.open_checkout(gateway, contribution)
    return gateway.charge(checkout.build_order(contribution), contribution.card.token)


def _handle_decline(gateway: Gateway, call: ProviderCall, error: DeclinedError) -> None:
    """Apply the provider's current state after a decline. A declined capture goes back to ops."""
    contribution, actor = call.contribution, gateway.actor
    updates = list(gateway.look_up([checkout.build_order(contribution)]))
    is_held = any(update.outcome == Outcome.HELD for update in updates)
    if call.operation == Operation.RELEASE and is_held and contribution.is_paid:
        raise work.RetryableError(str(error))  # a paid contribution is not on ops' list of holds
    if isinstance(error, CardRemovedError) and contribution.card_id:
        cards.delete_card(card_id=contribution.card_id, actor=actor)
    ProviderCall.objects.filter(pk=call.pk).update(
        state=ProviderCall.State.DONE, last_error=str(error), leased_until=None
    )
    audit.record(f"contribution.{call.operation}_refused", contribution, actor=actor)
    for update in updates:
        apply_payment_update(gateway, update)
    if call.operation == Operation.CHARGE and {update.outcome for update in updates} <= {
        Outcome.OPEN
    }:
        record_progress(contribution_id=contribution.pk, outcome=Outcome.FAILED, actor=actor)
