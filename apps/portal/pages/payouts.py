"""A partner's payouts, and the same four actions on them as the API has."""

from datetime import date
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils import timezone

from apps.core.audit import Actor
from apps.core.errors import Conflict, field_error
from apps.core.formats.dates import end_of_day
from apps.core.formats.money import format_money
from apps.core.web.forms import DateField, DateInput, TextField
from apps.core.web.references import ReferenceField
from apps.payouts import assignment, services
from apps.payouts.models import Payer, Payout
from apps.payouts.partner_confirmations import confirm_as_partner
from apps.payouts.partner_retries import require_partners_to_retry, retry_as_partner
from apps.portal import payout_history
from apps.portal.pages.base import PortalContext, portal_page
from apps.portal.payout_states import PayoutState, payout_lists, state_of


class ConfirmationForm(forms.Form):
    external_ref = ReferenceField(
        label="Your reference", limit=200, help_text="Your bank’s reference, or your order number."
    )
    paid_on = DateField(
        label="Day paid", required=False, widget=DateInput, help_text="If it was not today."
    )

    def clean_paid_on(self) -> date | None:
        day: date | None = self.cleaned_data["paid_on"]
        if day and day > timezone.localdate():
            raise forms.ValidationError("That day is still to come. Confirm once you have paid.")
        return day


class FailureForm(forms.Form):
    error_code = forms.ChoiceField(
        label="What went wrong",
        choices=[
            ("", "Choose one"),
            ("ADDRESS_BOUNCED", "The email address does not work"),
            ("ACCOUNT_REJECTED", "The bank refused the account"),
            ("OTHER", "Something else"),
        ],
    )
    error_message = TextField(label="Details", limit=1000, multiline=True, required=False)


@portal_page("payouts")
def index(portal: PortalContext) -> HttpResponse:
    lists = payout_lists(portal.tenant)
    shown = lists.get(portal.request.GET.get("show", ""), portal.queryset(Payout))
    page = portal.paginate(shown.select_related("board").order_by("-created_at", "-pk"))
    return portal.render("payouts", page=page, lists=list(lists))


@portal_page("payouts")
def detail(portal: PortalContext, id: str) -> HttpResponse:
    payout, member = portal.get(Payout, id), portal.member
    is_claimed = state_of(payout) == PayoutState.CLAIMED and payout.assignee == Payer.PARTNER
    may_see_account = is_claimed and member.is_admin
    return portal.render(
        "payout",
        payout=payout,
        account=assignment.reveal_details(payout, actor=member.actor) if may_see_account else None,
        claim=payout_history.latest_claim(payout) if is_claimed else None,
        why_no_retry=_why_no_retry(payout),
        history=payout_history.steps(payout),
        refused=payout.refused_confirmations.filter(outcome=""),
    )


@portal_page("payouts")
def claim(portal: PortalContext, id: str) -> HttpResponse:
    payout = portal.get(Payout, id)

    def on_valid(actor: Actor) -> str:
        assignment.claim_payout(payout_id=id, actor=actor)
        return "It is yours to pay. Confirm it here once you have."

    explanation = "No hold can then stop it, and ChipIn’s staff will not pay it too."
    return _handle_form(portal, payout, "Claim this payout", on_valid, explanation)


@portal_page("payouts")
def confirm(portal: PortalContext, id: str) -> HttpResponse:
    payout = portal.get(Payout, id)

    def on_valid(actor: Actor, external_ref: str, paid_on: date | None) -> str:
        if paid_on and paid_on < timezone.localdate(payout.created_at):
            raise field_error("paid_on", "This payout did not exist yet on that day.")
        paid_at = min(end_of_day(paid_on), timezone.now()) if paid_on else None
        try:
            confirm_as_partner(
                payout_id=id, external_ref=external_ref, completed_at=paid_at, actor=actor
            )
        except Conflict as error:
            if payout.refused_confirmations.filter(outcome="", external_ref=external_ref).exists():
                error.message += " Your reference is kept, and ChipIn’s staff will look into it."
            raise
        amount = format_money(payout.net_cents, payout.currency)
        return f"Confirmed. {amount} is added to what you are owed."

    explanation = "Confirm only once the money has left. ChipIn then owes you the amount."
    return _handle_form(
        portal, payout, "Confirm that you paid", on_valid, explanation, form=ConfirmationForm
    )


@portal_page("payouts")
def fail(portal: PortalContext, id: str) -> HttpResponse:
    def on_valid(**fields: Any) -> str:
        services.fail_payout(payout_id=id, **fields)
        return "It is marked as failed. Its money stays owed."

    explanation = "Use this only if you have not paid. You can retry it once the cause is mended."
    return _handle_form(
        portal, portal.get(Payout, id), "Report a failure", on_valid, explanation, form=FailureForm
    )


@portal_page("payouts")
def retry(portal: PortalContext, id: str) -> HttpResponse:
    def on_valid(actor: Actor) -> str:
        retry_as_partner(payout_id=id, actor=actor)
        return "It is pending again."

    explanation = "It is announced again, so a server that pays on payout.ready will pay it."
    return _handle_form(portal, portal.get(Payout, id), "Retry this payout", on_valid, explanation)


def _why_no_retry(payout: Payout) -> str:
    try:
        if state_of(payout) == PayoutState.FAILED:
            require_partners_to_retry(payout)
    except Conflict as error:
        return error.message
    return ""


def _handle_form(
    portal: PortalContext,
    payout: Payout,
    title: str,
    on_valid: Any,
    explanation: str,
    form: type[forms.Form] = forms.Form,
) -> HttpResponse:
    return portal.handle_form(
        title,
        on_valid,
        form=form,
        explanation=explanation,
        back_url=portal.url("payout", payout.pk),
        template="payout_form",
        payout=payout,
    )
