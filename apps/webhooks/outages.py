"""Follows each endpoint's attempts, and mails its partner when an outage starts and ends."""

from datetime import datetime, timedelta

import httpx
from django.db import transaction
from django.db.models import Min, Q, QuerySet
from django.utils import timezone

from apps.core.formats.dates import iso_utc
from apps.core.mail import queue_mail
from apps.core.modes import Mode
from apps.core.web.links import absolute_url
from apps.partners.models import Member
from apps.webhooks.models import Delivery, Endpoint

# An outage starts with this many failures in a row, over this long or up to a last attempt.
MIN_FAILURES = 4
MIN_FAILING_TIME = timedelta(minutes=30)
# It ends with this many successes in a row, or this long after a success with no failure since.
MIN_SUCCESSES = 3
SETTLING_TIME = timedelta(minutes=5)
# An endpoint that comes and goes is reported no more often than this.
MIN_TIME_BETWEEN_ALERTS = timedelta(hours=12)


def record_success(delivery: Delivery, *, is_stalled: bool) -> None:
    """Note a successful attempt. For a healthy endpoint this makes no query."""
    leased = delivery.endpoint
    if not (leased.failure_count or leased.outage_since or leased.is_stalled != is_stalled):
        return
    with transaction.atomic():
        if (endpoint := _lock(leased.pk)) is None:
            return
        endpoint.is_stalled = is_stalled
        # A handler may accept a sample unread, and still fail on every real event.
        if not delivery.event.is_sample:
            _count_success(endpoint)
        endpoint.save(update_fields=Endpoint.HEALTH_FIELDS)


@transaction.atomic
def record_failure(delivery: Delivery, *, error: str, is_stalled: bool) -> None:
    """Note a failed attempt, and start an outage if the endpoint keeps failing."""
    if (endpoint := _lock(delivery.endpoint_id)) is None:
        return
    endpoint.is_stalled = is_stalled
    # A sample's ids exist nowhere, so a working endpoint may well refuse it.
    if not delivery.event.is_sample:
        now = timezone.now()
        endpoint.failure_count += 1
        endpoint.failing_since = since = endpoint.failing_since or now
        endpoint.success_count, endpoint.recovering_since = 0, None
        has_just_given_up = delivery.attempts == len(delivery.retry_delays) + 1
        has_lasted = now - since >= MIN_FAILING_TIME or has_just_given_up
        if endpoint.failure_count >= MIN_FAILURES and has_lasted and _may_alert(endpoint, now):
            endpoint.outage_since, endpoint.alerted_at = since, now
            _mail_admins(endpoint, "webhook_failing", since=since, error=error)
    endpoint.save(update_fields=Endpoint.HEALTH_FIELDS)


def end_settled_outages() -> None:
    """End the outages of endpoints that have answered, and have too few events to prove more."""
    settled = Endpoint.objects.filter(recovering_since__lte=timezone.now() - SETTLING_TIME)
    with transaction.atomic():
        for endpoint in settled.select_for_update(no_key=True, skip_locked=True):
            _end_outage(endpoint)
            endpoint.save(update_fields=Endpoint.HEALTH_FIELDS)


def untold_outages() -> QuerySet[Endpoint]:
    """Return the live endpoints in an outage whose partner has no admin to mail, oldest first."""
    failing = Endpoint.objects.filter(
        mode=Mode.LIVE, is_active=True, partner__is_active=True, outage_since__isnull=False
    )
    return failing.exclude(partner__in=_admins().values("partner")).order_by("outage_since")


def _admins() -> QuerySet[Member]:
    return Member.objects.filter(role=Member.Role.ADMIN, joined_at__isnull=False, removed_at=None)


def _lock(endpoint_id: str) -> Endpoint | None:
    return Endpoint.objects.select_for_update(no_key=True).filter(pk=endpoint_id).first()


def _count_success(endpoint: Endpoint) -> None:
    endpoint.failure_count, endpoint.failing_since = 0, None
    if endpoint.outage_since:
        endpoint.success_count += 1
        endpoint.recovering_since = endpoint.recovering_since or timezone.now()
        if endpoint.success_count >= MIN_SUCCESSES:
            _end_outage(endpoint)


def _may_alert(endpoint: Endpoint, now: datetime) -> bool:
    is_too_soon = endpoint.alerted_at and now - endpoint.alerted_at < MIN_TIME_BETWEEN_ALERTS
    return not (endpoint.outage_since or is_too_soon)


def _end_outage(endpoint: Endpoint) -> None:
    if endpoint.outage_since:
        _mail_admins(endpoint, "webhook_recovered", since=endpoint.outage_since)
    endpoint.outage_since, endpoint.recovering_since, endpoint.success_count = None, None, 0


def _mail_admins(endpoint: Endpoint, template: str, *, since: datetime, error: str = "") -> None:
    replay_query = {"since": iso_utc(_first_missed_at(endpoint, since))}
    context = {
        "endpoint_id": endpoint.pk,
        # A URL's path and query can hold a credential, and so can the endpoint's own reply.
        "host": httpx.URL(endpoint.url).netloc.decode(),
        "since": since,
        "error": error,
        "url": absolute_url(
            "portal:replay-endpoint", endpoint.mode, endpoint.pk, query=replay_query
        ),
    }
    for member in _admins().filter(partner=endpoint.partner_id, partner__is_active=True):
        queue_mail(
            key=f"{template}:{endpoint.pk}:{since.timestamp()}:{member.pk}",
            to=member.email,
            template=template,
            context=context,
            mode=endpoint.mode,
        )


def _first_missed_at(endpoint: Endpoint, since: datetime) -> datetime:
    """Return the time from which a replay covers the outage. Events are older than its failures."""
    missed = endpoint.deliveries.filter(
        Q(state=Delivery.State.WAITING) | Q(state=Delivery.State.FAILED, finished_at__gte=since)
    )
    return min(missed.aggregate(first=Min("created_at"))["first"] or since, since)
