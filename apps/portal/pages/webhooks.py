import json
from typing import Any

from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from apps.core.audit import Actor
from apps.core.web.edit_forms import EditForm
from apps.core.web.forms import CodeField, TextField
from apps.events.log import type_choices
from apps.portal.health import webhook_health
from apps.portal.pages.base import PortalContext, portal_page
from apps.webhooks import rules, services
from apps.webhooks.models import ALL_EVENTS, Delivery, Endpoint


class EndpointForm(forms.Form):
    url = CodeField(
        label="URL",
        limit=2000,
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

    def clean_url(self) -> str:
        url: str = self.cleaned_data["url"]
        rules.check_url(url)
        return url


class EditEndpointForm(EditForm, EndpointForm):
    def clean(self) -> dict[str, Any]:
        edited = (name for name in EndpointForm.base_fields if not self.is_untouched(name))
        return {name: self.cleaned_data[name] for name in edited if name in self.cleaned_data}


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

    def on_valid(actor: Actor) -> str:
        services.send_test_event(endpoint_id=endpoint.pk)
        return "A test event is on its way."

    explanation = f"To {endpoint}."
    return portal.handle_form(
        "Send a test", on_valid, explanation=explanation, back_url=portal.url("endpoint", id)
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


def _get_delivery(portal: PortalContext, delivery_id: str) -> Delivery:
    return get_object_or_404(Delivery, endpoint__in=portal.queryset(Endpoint), pk=delivery_id)


def _render_secret(portal: PortalContext, endpoint: Endpoint) -> HttpResponse:
    return portal.render(
        "secrets", title="Your endpoint’s secret", credentials={"Secret": endpoint.secret}
    )
