"""Starts contributions and opens their checkouts. Each is stored before the provider is called."""

from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.boards.models import DreamBoard
from apps.contributions.limits import MAX_AMOUNT_CENTS, MIN_AMOUNT_CENTS
from apps.contributions.models import Contribution
from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.core.formats.money import calculate_fee
from apps.core.web.links import absolute_url
from apps.gateways import registry
from apps.gateways.base import Gateway
from apps.gateways.cards import CardGateway
from apps.gateways.types import Checkout, Order

CHECKOUT_LIFETIME = timedelta(hours=1)
FIRST_CHECK_AFTER = timedelta(minutes=1)
NEW_BOARD_PERIOD = timedelta(days=1)


@transaction.atomic
def start_contribution(
    *,
    board: DreamBoard,
    provider: str,
    amount_cents: int,
    actor: audit.Actor,
    form_key: str = "",
    **details: Any,
) -> Contribution:
    """Create a pending contribution, or return the one with the same `form_key`.

    No lock is needed: if the board ends this instant, the payment is simply a late one.
    """
    if not board.accepts_payments:
        raise Conflict(_("This board is not taking contributions."), reason="board_not_open")
    if not MIN_AMOUNT_CENTS <= amount_cents <= MAX_AMOUNT_CENTS:
        raise field_error("amount_cents", f"Must be from {MIN_AMOUNT_CENTS} to {MAX_AMOUNT_CENTS}.")
    fields = {
        **board.tenant.columns,
        "board": board,
        "provider": provider,
        "currency": board.currency,
        "amount_cents": amount_cents,
        "fee_cents": calculate_fee(amount_cents, board.fee_basis_points),
        "check_at": timezone.now() + FIRST_CHECK_AFTER if provider in registry.PROVIDERS else None,
        "hold": Contribution.Hold.WANTED if needs_hold(board, provider, amount_cents) else "",
        **details,
    }
    if form_key:
        contribution, is_new = Contribution.objects.get_or_create(
            form_key=form_key, defaults=fields
        )
    else:
        contribution, is_new = Contribution.objects.create(**fields), True
    if is_new:
        audit.record("contribution.started", contribution, actor=actor, amount_cents=amount_cents)
    return contribution


def needs_hold(board: DreamBoard, provider: str, amount_cents: int) -> bool:
    """Return whether a card payment should be held for ops to review.

    A new board and a large card payment is what cashing out a stolen card looks like.
    """
    is_new = (
        board.published_at is not None and timezone.now() < board.published_at + NEW_BOARD_PERIOD
    )
    return can_hold(provider) and is_new and amount_cents >= settings.CARD_HOLD_FROM_CENTS


def can_hold(provider: str) -> bool:
    return issubclass(registry.PROVIDERS.get(provider, Gateway), CardGateway)


def build_order(contribution: Contribution) -> Order:
    """Build the order that a gateway is given for a contribution."""
    # The URLs use ids, so that the provider does not see the child's name in the slug.
    return Order(
        reference=contribution.reference,
        amount_cents=contribution.charged_cents,
        currency=contribution.currency,
        created_at=contribution.created_at,
        expires_at=contribution.created_at + CHECKOUT_LIFETIME,
        return_url=absolute_url("guest:returned", contribution.pk),
        cancel_url=absolute_url("guest:checkout-cancelled", contribution.pk),
        notify_url=absolute_url("contributions:notification", contribution.provider),
        checkout_id=contribution.checkout_id,
        email=contribution.email or (contribution.user.email if contribution.user else ""),
        hold=bool(contribution.hold),
        save_card=contribution.saves_card,
    )


def open_checkout(gateway: Gateway, contribution: Contribution) -> Checkout:
    """Return a contribution's checkout, creating it at the provider if need be."""
    if not gateway.opens_checkouts_remotely:
        return gateway.start_checkout(build_order(contribution))
    this_row = Contribution.objects.filter(pk=contribution.pk)
    if not contribution.checkout_id:
        opened = gateway.start_checkout(build_order(contribution))
        # Of two taps at once, both guests' tabs go to the checkout that was stored first.
        this_row.filter(checkout_id="").update(checkout_id=opened.id, checkout_url=opened.url)
        contribution.refresh_from_db(fields=["checkout_id", "checkout_url"])
    return Checkout(url=contribution.checkout_url, id=contribution.checkout_id)
