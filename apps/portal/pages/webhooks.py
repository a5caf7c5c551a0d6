import json
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from apps.core.audit import Actor
from apps.core.web.forms import TextField
from apps.events.log import type_choices
from apps.portal.health import webhook_health
from apps.portal.pages.base import Visit, portal_page
from apps.webhooks import rules, services
from apps.webhooks.models import ALL_EVENTS, Delivery, Endpoint


class EndpointForm(forms.Form):
    url = forms.CharField(
        label="URL",
        max_length=2000,
        validators=[rules.check_url],
        widget=forms.URLInput,
        help_text="HTTPS, at a public address.",
    )
    description = TextField(limit=200, required=False)
    events = forms.MultipleChoiceField(
        choices=lambda: [(ALL_EVENTS, "All, present and future"), *type_choices()],
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Choose at least one."},
    )
    is_active = forms.BooleanField(
        required=False, initial=True, label="Send now (when off, deliveries wait)"
    )


@portal_page("endpoints")
def index(visit: Visit) -> HttpResponse:
    health = webhook_health(visit.tenant)
    return visit.show("endpoints", page=visit.page_of(visit.own(Endpoint)), health=health)


@portal_page("endpoints")
def new(visit: Visit) -> HttpResponse:
    def act(**fields: Any) -> HttpResponse:
        return _show_secret(visit, services.create_endpoint(tenant=visit.tenant, **fields))

    return visit.ask("Add an endpoint", act, form=EndpointForm)


@portal_page("endpoints")
def detail(visit: Visit, id: str) -> HttpResponse:
    endpoint, status = visit.get(Endpoint, id), visit.request.GET.get("status", "")
    deliveries = endpoint.deliveries.select_related("event").order_by("-created_at", "-pk")
    if status in Delivery.STATUSES:
        deliveries = deliveries.filter(Delivery.STATUSES[status])
    page = visit.page_of(deliveries)
    return visit.show("endpoint", endpoint=endpoint, page=page, statuses=list(Delivery.STATUSES))


@portal_page("endpoints")
def edit(visit: Visit, id: str) -> HttpResponse:
    endpoint = visit.get(Endpoint, id)

    def act(**fields: Any) -> str:
        services.update_endpoint(endpoint_id=endpoint.pk, **fields)
        return "The endpoint is saved."

    initial = {name: getattr(endpoint, name) for name in EndpointForm.base_fields}
    back_url = visit.url("endpoint", id)
    return visit.ask(
        "Save the endpoint", act, form=EndpointForm, initial=initial, back_url=back_url
    )


@portal_page("endpoints")
def send_test(visit: Visit, id: str) -> HttpResponse:
    endpoint = visit.get(Endpoint, id)

    def act(actor: Actor) -> str:
        services.send_test_event(endpoint_id=endpoint.pk)
        return "A test event is on its way."

    explanation = f"To {endpoint}."
    return visit.ask(
        "Send a test", act, explanation=explanation, back_url=visit.url("endpoint", id)
    )


@portal_page("endpoints")
def rotate(visit: Visit, id: str) -> HttpResponse:
    endpoint = visit.get(Endpoint, id)

    def act(actor: Actor) -> HttpResponse:
        return _show_secret(visit, services.rotate_secret(endpoint_id=endpoint.pk, actor=actor))

    return visit.ask(
        "Rotate the secret",
        act,
        explanation=f"For 24 hours, {endpoint} gets the old signature too.",
        back_url=visit.url("endpoint", id),
    )


@portal_page("endpoints")
def delete(visit: Visit, id: str) -> HttpResponse:
    endpoint = visit.get(Endpoint, id)

    def act(actor: Actor) -> str:
        services.delete_endpoint(endpoint_id=endpoint.pk, actor=actor)
        return "The endpoint is deleted."

    explanation = f"{endpoint} goes, with its log and anything waiting to be sent."
    return visit.ask("Delete this endpoint", act, explanation=explanation)


@portal_page("endpoints")
def delivery(visit: Visit, id: str) -> HttpResponse:
    shown = _delivery(visit, id)
    payload = json.dumps(shown.event.data, indent=2, ensure_ascii=False)
    return visit.show("delivery", delivery=shown, payload=payload)


@portal_page("endpoints")
def retry(visit: Visit, id: str) -> HttpResponse:
    retried = _delivery(visit, id)

    def act(actor: Actor) -> str:
        services.retry_delivery(delivery_id=retried.pk, actor=actor)
        return "It is being sent again."

    explanation = f"One more attempt at {retried.endpoint}, now."
    return visit.ask("Retry", act, explanation=explanation, back_url=visit.url("delivery", id))


def _delivery(visit: Visit, delivery_id: str) -> Delivery:
    return get_object_or_404(Delivery, endpoint__in=visit.own(Endpoint), pk=delivery_id)


def _show_secret(visit: Visit, endpoint: Endpoint) -> HttpResponse:
    return visit.show("secrets", title="Your endpoint’s secret", facts={"Secret": endpoint.secret})
