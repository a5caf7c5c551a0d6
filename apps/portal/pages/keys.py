from typing import Any

from django import forms
from django.conf import settings
from django.http import HttpResponse

from apps.boards.models import DreamBoard
from apps.core.audit import Actor
from apps.core.formats.text import normalize_pasted
from apps.core.web.forms import TextField
from apps.partners import keys
from apps.partners.models import ApiKey
from apps.partners.scopes import Scope
from apps.portal.pages.base import PortalContext, portal_page


def _name_field(example: str) -> forms.CharField:
    help_text = f"What it is for, such as “{example}”."
    return TextField(limit=100, max_length=100, help_text=help_text)


class SecretKeyForm(forms.Form):
    name = _name_field("Shop server")
    scopes = forms.MultipleChoiceField(
        choices=Scope.choices,
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Choose at least one."},
    )
    needs_signature = forms.BooleanField(required=False, label="Needs signed requests")


class OriginsForm(forms.Form):
    origins = TextField(
        label="Sites",
        limit=6000,
        multiline=True,
        help_text="One on each line, such as https://shop.example. The key works from no others.",
    )

    def clean_origins(self) -> list[str]:
        return normalize_pasted(self.cleaned_data["origins"]).replace(",", " ").split()


class PublishableKeyForm(OriginsForm):
    name = _name_field("Website")
    field_order = ["name"]


@portal_page("keys")
def index(portal: PortalContext) -> HttpResponse:
    public = keys.newest_publishable_key(portal.tenant)
    board = portal.queryset(DreamBoard).filter(ended_at=None, published_at__isnull=False).first()
    board_id = board.pk if board else "db_…"
    snippet = public and (
        f'<script src="{settings.BASE_URL}{settings.STATIC_URL}js/widget.js" async></script>\n'
        f'<chipin-board key="{public.public_text}" board="{board_id}"></chipin-board>'
    )
    return portal.render("keys", page=portal.paginate(portal.queryset(ApiKey)), snippet=snippet)


@portal_page("keys")
def new(portal: PortalContext) -> HttpResponse:
    def on_valid(**fields: Any) -> HttpResponse:
        return _render_issued_key(portal, keys.issue_key(tenant=portal.tenant, **fields))

    explanation = "It is for your server, and is shown once. Give it only the scopes that it needs."
    return portal.handle_form(
        "Make a secret key", on_valid, form=SecretKeyForm, explanation=explanation
    )


@portal_page("keys")
def new_publishable(portal: PortalContext) -> HttpResponse:
    def on_valid(**fields: Any) -> str:
        keys.issue_publishable_key(tenant=portal.tenant, **fields)
        return "The key is ready, and so is the widget’s code below."

    explanation = "It goes in your web pages. It can show a board and start a gift, and no more."
    return portal.handle_form(
        "Make a publishable key", on_valid, form=PublishableKeyForm, explanation=explanation
    )


@portal_page("keys")
def rotate(portal: PortalContext, id: str) -> HttpResponse:
    key = portal.get(ApiKey, id)
    return portal.handle_form(
        "Rotate this key",
        lambda actor: _render_issued_key(portal, keys.rotate_key(key_id=key.pk, actor=actor)),
        explanation=f"You get a new key like {key}. The old one works for 24 hours more.",
    )


@portal_page("keys")
def revoke(portal: PortalContext, id: str) -> HttpResponse:
    key = portal.get(ApiKey, id)

    def on_valid(actor: Actor) -> str:
        return f"{keys.revoke_key(key_id=key.pk, actor=actor).name} is revoked."

    explanation = f"{key} stops working at once, with its tokens. This cannot be undone."
    return portal.handle_form("Revoke this key", on_valid, explanation=explanation)


@portal_page("keys")
def origins(portal: PortalContext, id: str) -> HttpResponse:
    key = portal.get(ApiKey, id)

    def on_valid(**fields: Any) -> str:
        return f"The sites of {keys.set_origins(key_id=key.pk, **fields).name} are saved."

    initial = {"origins": "\n".join(key.origins)}
    return portal.handle_form(
        "Save the sites", on_valid, form=OriginsForm, initial=initial, explanation=str(key)
    )


@portal_page("keys")
def require_signing(portal: PortalContext, id: str) -> HttpResponse:
    key = portal.get(ApiKey, id)

    def on_valid(actor: Actor) -> HttpResponse:
        secret = keys.set_signing(key_id=key.pk, is_needed=True, actor=actor).signing_secret
        return portal.render(
            "secrets", title="Your signing secret", credentials={"Signing secret": secret}
        )

    explanation = f"From now on, {key} is refused without a signature. Its secret is shown once."
    return portal.handle_form("Require signed requests", on_valid, explanation=explanation)


@portal_page("keys")
def end_signing(portal: PortalContext, id: str) -> HttpResponse:
    key = portal.get(ApiKey, id)

    def on_valid(actor: Actor) -> str:
        keys.set_signing(key_id=key.pk, is_needed=False, actor=actor)
        return f"{key.name} no longer needs signed requests."

    return portal.handle_form(
        "Allow unsigned requests", on_valid, explanation=f"{key} will be enough by itself."
    )


def _render_issued_key(portal: PortalContext, issued: keys.IssuedKey) -> HttpResponse:
    credentials = {"Key": issued.secret, "Client id": issued.key.pk}
    if issued.key.needs_signature:
        credentials["Signing secret"] = issued.key.signing_secret
    return portal.render("secrets", title="Your new key", credentials=credentials)
