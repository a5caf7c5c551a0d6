from typing import Any

from django import forms
from django.conf import settings
from django.http import HttpResponse

from apps.boards.models import DreamBoard
from apps.core.audit import Actor
from apps.core.web.forms import TextField
from apps.partners import keys
from apps.partners.models import ApiKey
from apps.partners.scopes import Scope
from apps.portal.pages.base import Visit, portal_page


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
        return str(self.cleaned_data["origins"]).replace(",", " ").split()


class PublishableKeyForm(OriginsForm):
    name = _name_field("Website")
    field_order = ["name"]


@portal_page("keys")
def index(visit: Visit) -> HttpResponse:
    public = keys.newest_publishable_key(visit.tenant)
    board = visit.own(DreamBoard).filter(ended_at=None, published_at__isnull=False).first()
    board_id = board.pk if board else "db_…"
    snippet = public and (
        f'<script src="{settings.BASE_URL}{settings.STATIC_URL}js/widget.js" async></script>\n'
        f'<chipin-board key="{public.public_text}" board="{board_id}"></chipin-board>'
    )
    return visit.show("keys", page=visit.page_of(visit.own(ApiKey)), snippet=snippet)


@portal_page("keys")
def new(visit: Visit) -> HttpResponse:
    def act(**fields: Any) -> HttpResponse:
        return _show(visit, keys.issue_key(tenant=visit.tenant, **fields))

    explanation = "It is for your server, and is shown once. Give it only the scopes that it needs."
    return visit.ask("Make a secret key", act, form=SecretKeyForm, explanation=explanation)


@portal_page("keys")
def new_publishable(visit: Visit) -> HttpResponse:
    def act(**fields: Any) -> str:
        keys.issue_publishable_key(tenant=visit.tenant, **fields)
        return "The key is ready, and so is the widget’s code below."

    explanation = "It goes in your web pages. It can show a board and start a gift, and no more."
    return visit.ask(
        "Make a publishable key", act, form=PublishableKeyForm, explanation=explanation
    )


@portal_page("keys")
def rotate(visit: Visit, id: str) -> HttpResponse:
    key = visit.get(ApiKey, id)
    return visit.ask(
        "Rotate this key",
        lambda actor: _show(visit, keys.rotate_key(key_id=key.pk, actor=actor)),
        explanation=f"You get a new key like {key}. The old one works for 24 hours more.",
    )


@portal_page("keys")
def revoke(visit: Visit, id: str) -> HttpResponse:
    key = visit.get(ApiKey, id)

    def act(actor: Actor) -> str:
        return f"{keys.revoke_key(key_id=key.pk, actor=actor).name} is revoked."

    explanation = f"{key} stops working at once, with its tokens. This cannot be undone."
    return visit.ask("Revoke this key", act, explanation=explanation)


@portal_page("keys")
def origins(visit: Visit, id: str) -> HttpResponse:
    key = visit.get(ApiKey, id)

    def act(**fields: Any) -> str:
        return f"The sites of {keys.set_origins(key_id=key.pk, **fields).name} are saved."

    initial = {"origins": "\n".join(key.origins)}
    return visit.ask("Save the sites", act, form=OriginsForm, initial=initial, explanation=str(key))


@portal_page("keys")
def require_signing(visit: Visit, id: str) -> HttpResponse:
    key = visit.get(ApiKey, id)

    def act(actor: Actor) -> HttpResponse:
        secret = keys.set_signing(key_id=key.pk, is_needed=True, actor=actor).signing_secret
        return visit.show("secrets", title="Your signing secret", facts={"Signing secret": secret})

    explanation = f"From now on, {key} is refused without a signature. Its secret is shown once."
    return visit.ask("Require signed requests", act, explanation=explanation)


@portal_page("keys")
def end_signing(visit: Visit, id: str) -> HttpResponse:
    key = visit.get(ApiKey, id)

    def act(actor: Actor) -> str:
        keys.set_signing(key_id=key.pk, is_needed=False, actor=actor)
        return f"{key.name} no longer needs signed requests."

    return visit.ask("Allow unsigned requests", act, explanation=f"{key} will be enough by itself.")


def _show(visit: Visit, issued: keys.IssuedKey) -> HttpResponse:
    facts = {"Key": issued.secret, "Client id": issued.key.pk}
    if issued.key.needs_signature:
        facts["Signing secret"] = issued.key.signing_secret
    return visit.show("secrets", title="Your new key", facts=facts)
