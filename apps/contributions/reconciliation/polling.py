"""Finds payments whose notification never came, by asking the provider."""

import logging
from collections import defaultdict
from datetime import datetime, timedelta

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
    UnreadableResponseError,
)

logger = logging.getLogger(__name__)

CHECK_EVERY = timedelta(minutes=1)
# For a payment that is still pending or held when its link has expired.
CHECK_OLD_EVERY = timedelta(minutes=4)
# Providers' lists lag a little behind their payments.
GRACE = timedelta(minutes=10)
RECENT = timedelta(hours=2)
BATCH = 200
# How long an attempt may take when the provider does not say how it ended, as with a slow EFT.
PENDING_TIMEOUT = timedelta(days=5)
# A provider with no list is asked about each of these in a call of its own.
MAX_ABANDONED_LOOKUPS = 50
_UNDECIDED = {Outcome.PENDING, Outcome.HELD, Outcome.UNREADABLE}


def check_open_checkouts(gateway: Gateway) -> None:
    while batch := _claim(gateway):
        # One at a time where each is a call of its own, so that a bad one holds up no other.
        for group in [batch] if gateway.looks_up_together else [[each] for each in batch]:
            try:
                _check(gateway, group)
            except GatewayError as error:
                logger.warning("Open checkouts could not be checked: %s", error)
                if isinstance(error, GatewayUnavailableError) and not isinstance(
                    error, UnreadableResponseError
                ):
                    return


def reconcile_recent_payments(gateway: Gateway) -> None:
    """Links stay payable after we have stopped asking about them, and can be paid twice."""
    now = timezone.now()
    given_up = Contribution.objects.filter(
        **gateway.columns,
        status=PaymentStatus.FAILED,
        check_at=None,
        created_at__gte=now - RECENT - checkout.CHECKOUT_LIFETIME,
    ).exclude(checkout_id="")
    known = [
        checkout.order_for(each)
        for each in given_up.order_by("-created_at")[:MAX_ABANDONED_LOOKUPS]
    ]
    try:
        reports = gateway.statement(now - RECENT, now, known)
        found = [r for r in reports if r.outcome in (Outcome.PAID, Outcome.UNREADABLE)]
    except GatewayError as error:
        logger.warning("Recent payments could not be listed: %s", error)
        return
    ours = Payment.objects.filter(**gateway.columns, provider_ref__in=[r.payment_id for r in found])
    booked = set(ours.values_list("provider_ref", flat=True))
    for report in found:
        if report.payment_id not in booked:
            apply_payment_update(gateway, report)


@transaction.atomic
def _claim(gateway: Gateway) -> list[Contribution]:
    now = timezone.now()
    due = Contribution.objects.filter(**gateway.columns, check_at__lte=now)
    batch = list(due.select_for_update(skip_locked=True, no_key=True).order_by("check_at")[:BATCH])
    for contribution in batch:
        contribution.check_at = now + (
            CHECK_OLD_EVERY if _is_old(contribution, now) else CHECK_EVERY
        )
    Contribution.objects.bulk_update(batch, ["check_at"])
    return batch


def _check(gateway: Gateway, contributions: list[Contribution]) -> None:
    asked_at = timezone.now()
    reports: defaultdict[str, list[PaymentUpdate]] = defaultdict(list)
    # All of the answer first. Nothing expires on the strength of half a list.
    for report in gateway.look_up([checkout.order_for(each) for each in contributions]):
        reports[report.reference].append(report)
    for contribution in contributions:
        outcomes = {report.outcome for report in reports[contribution.reference]}
        for report in reports[contribution.reference]:
            # An earlier attempt's failure is no news while a later one is under way or paid.
            if report.outcome != Outcome.FAILED or not outcomes & {Outcome.PENDING, Outcome.PAID}:
                apply_payment_update(gateway, report, is_latest=True)
        if not _is_old(contribution, asked_at) or outcomes & _UNDECIDED:
            continue
        if asked_at > contribution.created_at + PENDING_TIMEOUT:
            abandon(contribution_id=contribution.pk)
        elif Outcome.OPEN not in outcomes:
            # PayFast lists only what is paid, so its silence does not end a pending payment.
            abandon(contribution_id=contribution.pk, unless_processing=True)


def _is_old(contribution: Contribution, now: datetime) -> bool:
    return now > contribution.created_at + checkout.CHECKOUT_LIFETIME + GRACE
