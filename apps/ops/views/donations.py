"""What is due to each cause, the button that batches it, and a batch's statement."""

from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from apps.core.audit import Actor
from apps.core.formats.money import format_money
from apps.core.formats.spreadsheets import amount_cell, csv_response
from apps.ops.admin.base import link_to
from apps.ops.confirmation import admin_page, confirm, require_role
from apps.ops.roles import Role, roles_of
from apps.payouts import donation_batches
from apps.payouts.models import DonationBatch

# Together, these name one cause's donations.
CAUSE_FIELDS = ("partner_id", "cause_id", "cause_name", "currency")
STATEMENT_HEADER = (
    *("Date", "Donation", "Amount", "Currency"),
    *("Cause", "Bank reference", "Status", "Paid on"),
)


def due(request: HttpRequest) -> HttpResponse:
    return admin_page(
        request,
        "ops/donations.html",
        title="Donations by cause",
        causes=[(cause, urlencode(_key(cause))) for cause in donation_batches.due_by_cause()],
        batches=donation_batches.open_batches(),
        can_pay=Role.FINANCE in roles_of(request),
    )


def create(request: HttpRequest) -> HttpResponse:
    require_role(request, [Role.FINANCE])
    key = {name: request.GET.get(name, "").replace("\x00", "") for name in CAUSE_FIELDS}
    cause = next((each for each in donation_batches.due_by_cause() if _key(each) == key), None)

    def perform(*, actor: Actor) -> str:
        batch = donation_batches.create_batch(**key, actor=actor)
        return format_html("The batch is made. {}.", link_to(batch, "Open it to pay"))

    return confirm(
        request,
        title="Make a batch",
        subject=(
            f"{format_money(cause.total_cents, cause.currency)} to {cause.cause_name}"
            if cause
            else "No donation to this cause is due now"
        ),
        explanation="Its donations can then only be paid together. A large batch needs someone "
        "else’s approval.",
        perform=perform,
        back_url=reverse("admin:donations"),
    )


def statement(request: HttpRequest, batch_id: str) -> HttpResponseBase:
    """Show a batch to its charity. It reads no board, so that it cannot name a child or a giver."""
    batch = get_object_or_404(DonationBatch, pk=batch_id)
    lines = batch.payouts.order_by("created_at").values_list("created_at", "pk", "net_cents")
    if "csv" not in request.GET:
        return admin_page(
            request, "ops/donation_statement.html", title="Donations", batch=batch, lines=lines
        )
    paid_on = str(timezone.localdate(batch.completed_at)) if batch.completed_at else ""
    payment = (batch.cause_name, batch.bank_reference, batch.get_status_display(), paid_on)
    rows = [
        (str(timezone.localdate(at)), payout_id, amount_cell(cents), batch.currency, *payment)
        for at, payout_id, cents in lines
    ]
    return csv_response(f"donations-{batch.bank_reference}.csv", STATEMENT_HEADER, rows)


def _key(cause: donation_batches.CauseDue) -> dict[str, str]:
    return {name: getattr(cause, name) for name in CAUSE_FIELDS}
