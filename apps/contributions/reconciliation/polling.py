"""Polls providers for payments whose notification never came."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import chain

from django.db import transaction
from django.utils import timezone

from apps.contributions import checkout
from apps.contributions.abandoned import abandon
from apps.contributions.models import Contribution, Payment, PaymentStatus
from apps.contributions.payment_updates import apply_payment_update
from apps.gateways.base import Gateway
from apps.gateways.types import (
    GatewayError,
    GatewayUnavailableError,
    Outcome,
    PaymentUpdate,
    ThrottledError,
    UnreadableResponseError,
)

logger = logging.getLogger(__name__)

POLL_INTERVAL = timedelta(minutes=1)
# For a payment that is still pending or held when its link has expired.
EXPIRED_POLL_INTERVAL = timedelta(minutes=4)
# Providers' lists lag a little behind their payments.
GRACE_PERIOD = timedelta(minutes=10)
RECENT_WINDOW = timedelta(hours=2)
BATCH_SIZE = 200
# How long an attempt may take when the provider does not say how it ended, as with a slow EFT.
PENDING_TIMEOUT = timedelta(days=5)
# A provider with no list is queried about each of these in a call of its own.
MAX_ABANDONED_LOOKUPS = 50
_UNDECIDED_OUTCOMES = {Outcome.PENDING, Outcome.HELD, Outcome.UNREADABLE}


def check_open_checkouts(gateway: Gateway) -> None:
    """Poll the checkouts that are due, and abandon those that have expired."""
    started_at = timezone.now()
    while batch := _claim_batch(gateway):
        # One at a time where each is a call of its own, so that a bad one holds up no other.
        groups = [batch] if gateway.supports_batch_lookup else [[each] for each in batch]
        for position, group in enumerate(groups):
            try:
                _poll(gateway, group)
            except ThrottledError as error:
                logger.info("Open checkouts were not all checked: %s", error)
                _put_first(chain.from_iterable(groups[position:]), due_at=started_at)
                return
            except GatewayError as error:
                logger.warning("Open checkouts could not be checked: %s", error)
                if isinstance(error, GatewayUnavailableError) and not isinstance(
                    error, UnreadableResponseError
                ):
                    return


def reconcile_recent_payments(gateway: Gateway) -> None:
    """Book any payment in the provider's recent statement that we have missed.

    Links stay payable after we have stopped polling them, and can be paid twice.
    """
    now = timezone.now()
    abandoned = Contribution.objects.filter(
        **gateway.columns,
        status=PaymentStatus.FAILED,
        check_at=None,
        created_at__gte=now - RECENT_WINDOW - checkout.CHECKOUT_LIFETIME,
    ).exclude(checkout_id="")
    orders = [
        checkout.build_order(each)
        for each in abandoned.order_by("-created_at")[:MAX_ABANDONED_LOOKUPS]
    ]
    found = []
    try:
        for update in gateway.statement(now - RECENT_WINDOW, now, orders):
            if update.outcome in (Outcome.PAID, Outcome.UNREADABLE, Outcome.TEST_PAYMENT):
                found.append(update)
    except GatewayError as error:  # what was read before it is booked all the same
        logger.warning("Recent payments could not all be listed: %s", error)
    for start in range(0, len(found), BATCH_SIZE):
        batch = found[start : start + BATCH_SIZE]
        payments = Payment.objects.filter(
            **gateway.columns, provider_ref__in=[update.payment_id for update in batch]
        )
        booked = set(payments.values_list("provider_ref", flat=True))
        for update in batch:
            if update.payment_id not in booked:
                apply_payment_update(gateway, update)


@transaction.atomic
def _claim_batch(gateway: Gateway) -> list[Contribution]:
    now = timezone.now()
    due = Contribution.objects.filter(**gateway.columns, check_at__lte=now)
    batch = list(
        due.select_for_update(skip_locked=True, no_key=True).order_by("check_at")[:BATCH_SIZE]
    )
    for contribution in batch:
        contribution.check_at = now + (
            EXPIRED_POLL_INTERVAL if _is_expired(contribution, now) else POLL_INTERVAL
        )
    Contribution.objects.bulk_update(batch, ["check_at"])
    return batch


@transaction.atomic
def _put_first(skipped: Iterable[Contribution], *, due_at: datetime) -> None:
    """Make claimed checkouts due again, in the same order.

    A rate limit would otherwise always cut off the same ones.
    """
    positions = {each.pk: position for position, each in enumerate(skipped)}
    still_open = Contribution.objects.filter(pk__in=positions, check_at__isnull=False)
    unlocked = list(still_open.select_for_update(skip_locked=True, no_key=True))
    for contribution in unlocked:
        contribution.check_at = due_at + timedelta(microseconds=positions[contribution.pk])
    Contribution.objects.bulk_update(unlocked, ["check_at"])


def _poll(gateway: Gateway, contributions: list[Contribution]) -> None:
    polled_at = timezone.now()
    updates: defaultdict[str, list[PaymentUpdate]] = defaultdict(list)
    # Read the whole response first, so that nothing is abandoned because of a partial list.
    for update in gateway.look_up([checkout.build_order(each) for each in contributions]):
        updates[update.reference].append(update)
    for contribution in contributions:
        outcomes = {update.outcome for update in updates[contribution.reference]}
        for update in updates[contribution.reference]:
            # An earlier attempt's failure is ignored while a later one is under way or paid.
            if update.outcome != Outcome.FAILED or not outcomes & {Outcome.PENDING, Outcome.PAID}:
                apply_payment_update(gateway, update, is_latest=True)
        if not _is_expired(contribution, polled_at) or outcomes & _UNDECIDED_OUTCOMES:
            continue
        if polled_at > contribution.created_at + PENDING_TIMEOUT:
            abandon(contribution_id=contribution.pk)
        elif Outcome.OPEN not in outcomes:
            # PayFast lists only what is paid, so its silence does not end a pending payment.
            abandon(contribution_id=contribution.pk, unless_processing=True)


def _is_expired(contribution: Contribution, now: datetime) -> bool:
    return now > contribution.created_at + checkout.CHECKOUT_LIFETIME + GRACE_PERIOD
