import json
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone

from apps.core.audit import Actor
from apps.core.formats.dates import parse_instant, start_of_day
from apps.core.web.edit_forms import EditForm
from apps.core.web.forms import CodeField, TextField
from apps.events.log import type_choices
from apps.portal.health import webhook_health
from apps.portal.pages.base import PortalContext, portal_page
from apps.webhooks import rules, services
from apps.webhooks.event_types import WEBHOOK_TEST
from apps.webhooks.models import Delivery, Endpoint
from apps.webhooks.patterns import ALL_EVENTS, groups
from apps.webhooks.replay import replay_deliveries


def _subscription_choices() -> list[tuple[str, str]]:
    """List `*`, and then each group above its own types."""
    named = sorted([*((group, f"All of {group}") for group in groups()), *type_choices()])
    return [(ALL_EVENTS, "All, present and future"), *named]


class EndpointForm(forms.Form):
    url = CodeField(
        label="URL",
        limit=2000,
        widget=forms.URLInput,
        help_text="HTTPS, at a public address.",
    )
    description = TextField(limit=200, required=False)
    events = forms.MultipleChoiceField(
        choices=_subscription_choices,
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Choose at least one."},
    )
    is_active = forms.BooleanField(
        required=False, initial=True, label="Send now (when off, deliveries wait)"
    )

    def clean_url(self) -> str:
        url: str = self.cleaned_data["url"]
        rules.check_url(url)
        return url


class EditEndpointForm(EditForm, EndpointForm):
    def clean(self) -> dict[str, Any]:
        edited = (name for name in EndpointForm.base_fields if not self.is_untouched(name))
        return {name: self.cleaned_data[name] for name in edited if name in self.cleaned_data}


class TestEventForm(forms.Form):
    event_type = forms.ChoiceField(
        label="Event",
        choices=type_choices,
        initial=WEBHOOK_TEST.name,
        required=False,
        help_text="Any other type is sent as a sample, with made-up data and is_sample: true.",
    )


class ReplayForm(forms.Form):
    since = forms.DateTimeField(
        label="Events since",
        widget=forms.DateTimeInput({"type": "datetime-local"}, format="%Y-%m-%dT%H:%M"),
        help_text="Johannesburg time.",
    )


@portal_page("endpoints")
def index(portal: PortalContext) -> HttpResponse:
    health = webhook_health(portal.tenant)
    return portal.render(
        "endpoints", page=portal.paginate(portal.queryset(Endpoint)), health=health
    )


@portal_page("endpoints")
def new(portal: PortalContext) -> HttpResponse:
    def on_valid(**fields: Any) -> HttpResponse:
        return _render_secret(portal, services.create_endpoint(tenant=portal.tenant, **fields))

    return portal.handle_form("Add an endpoint", on_valid, form=EndpointForm)


@portal_page("endpoints")
def detail(portal: PortalContext, id: str) -> HttpResponse:
    endpoint, status = portal.get(Endpoint, id), portal.request.GET.get("status", "")
    deliveries = endpoint.deliveries.select_related("event").order_by("-created_at", "-pk")
    if status in Delivery.STATUSES:
        deliveries = deliveries.filter(Delivery.STATUSES[status])
    page = portal.paginate(deliveries)
    return portal.render("endpoint", endpoint=endpoint, page=page, statuses=list(Delivery.STATUSES))


@portal_page("endpoints")
def edit(portal: PortalContext, id: str) -> HttpResponse:
    endpoint = portal.get(Endpoint, id)

    def on_valid(**fields: Any) -> str:
        services.update_endpoint(endpoint_id=endpoint.pk, **fields)
        return "The endpoint is saved."

    initial = {name: getattr(endpoint, name) for name in EndpointForm.base_fields}
    back_url = portal.url("endpoint", id)
    return portal.handle_form(
        "Save the endpoint", on_valid, form=EditEndpointForm, initial=initial, back_url=back_url
    )


@portal_page("endpoints")
def send_test(portal: PortalContext, id: str) -> HttpResponse:
    endpoint = portal.get(Endpoint, id)

    def on_valid(actor: Actor, event_type: str) -> str:
        event_type = event_type or WEBHOOK_TEST.name
        services.send_test_event(endpoint_id=endpoint.pk, event_type=event_type)
        return "A test event is on its way."

    return portal.handle_form(
        "Send a test",
        on_valid,
        form=TestEventForm,
        explanation=f"To {endpoint}.",
        back_url=portal.url("endpoint", id),
    )


@portal_page("endpoints")
def replay(portal: PortalContext, id: str) -> HttpResponse:
    endpoint = portal.get(Endpoint, id)

    def on_valid(actor: Actor, since: datetime) -> str:
        rules.check_period(since)
        result = replay_deliveries(endpoint_id=endpoint.pk, actor=actor, since=since)
        if not result.replayed_count:
            return "No delivery since then needs a replay."
        more = " There are more: replay again for the rest." if result.has_more else ""
        return f"Deliveries being sent again: {result.replayed_count}.{more}"

    return portal.handle_form(
        "Replay failed deliveries",
        on_valid,
        form=ReplayForm,
        initial={"since": _proposed_replay_start(portal, endpoint)},
        explanation=f"One attempt now, at {endpoint}, for each delivery that has failed or is "
        "waiting for a retry. What was delivered is not sent again.",
        back_url=portal.url("endpoint", id),
    )


@portal_page("endpoints")
def rotate(portal: PortalContext, id: str) -> HttpResponse:
    endpoint = portal.get(Endpoint, id)

    def on_valid(actor: Actor) -> HttpResponse:
        return _render_secret(portal, services.rotate_secret(endpoint_id=endpoint.pk, actor=actor))

    return portal.handle_form(
        "Rotate the secret",
        on_valid,
        explanation=f"For 24 hours, {endpoint} gets the old signature too.",
        back_url=portal.url("endpoint", id),
    )


@portal_page("endpoints")
def delete(portal: PortalContext, id: str) -> HttpResponse:
    endpoint = portal.get(Endpoint, id)

    def on_valid(actor: Actor) -> str:
        services.delete_endpoint(endpoint_id=endpoint.pk, actor=actor)
        return "The endpoint is deleted."

    explanation = f"{endpoint} goes, with its log and anything waiting to be sent."
    return portal.handle_form("Delete this endpoint", on_valid, explanation=explanation)


@portal_page("endpoints")
def delivery(portal: PortalContext, id: str) -> HttpResponse:
    found = _get_delivery(portal, id)
    payload = json.dumps(found.event.data, indent=2, ensure_ascii=False)
    return portal.render("delivery", delivery=found, payload=payload)


@portal_page("endpoints")
def retry(portal: PortalContext, id: str) -> HttpResponse:
    found = _get_delivery(portal, id)

    def on_valid(actor: Actor) -> str:
        services.retry_delivery(delivery_id=found.pk, actor=actor)
        return "It is being sent again."

    explanation = f"One more attempt at {found.endpoint}, now."
    return portal.handle_form(
        "Retry", on_valid, explanation=explanation, back_url=portal.url("delivery", id)
    )


def _proposed_replay_start(portal: PortalContext, endpoint: Endpoint) -> datetime:
    """Return the time in a mail's link, or else one that covers the outage or the last week."""
    with suppress(ValidationError, OverflowError):
        linked = parse_instant(portal.request.GET.get("since", ""), bare_date=start_of_day)
        return timezone.localtime(linked)
    return (endpoint.outage_since or timezone.now()) - timedelta(days=7)


def _get_delivery(portal: PortalContext, delivery_id: str) -> Delivery:
    return get_object_or_404(Delivery, endpoint__in=portal.queryset(Endpoint), pk=delivery_id)


def _render_secret(portal: PortalContext, endpoint: Endpoint) -> HttpResponse:
    return portal.render(
        "secrets", title="Your endpoint’s secret", credentials={"Secret": endpoint.secret}
    )
