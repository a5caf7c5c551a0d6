from typing import Any

from django import forms
from django.db.models import Count, Q
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse

from apps.core.audit import Actor
from apps.core.formats.spreadsheets import csv_response
from apps.core.web.forms import post_data, response_status, service_errors_on
from apps.ops import bulk
from apps.ops.confirmation import ReasonForm, admin_page, confirm, require_role
from apps.ops.models import PayoutExport, PayoutSheet
from apps.ops.roles import Role, staff_actor
from apps.payouts.models import PayoutStatus


class UploadForm(forms.Form):
    sheet = forms.FileField(help_text="CSV or .xlsx, up to 2 MB.")


class SheetForm(ReasonForm):
    accepted_rows = forms.TypedMultipleChoiceField(
        label="Record these too, although their account differs from ours",
        coerce=int,
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )

    def prepare(self, row: list[bulk.SheetRow]) -> None:
        doubtful = [line for line in row if line.is_ready and line.warning]
        choices = [(line.number, f"Row {line.number}: {line.warning}") for line in doubtful]
        self.fields["accepted_rows"].choices = choices  # type: ignore[attr-defined]
        if not choices:
            del self.fields["accepted_rows"]


def overview(request: HttpRequest) -> HttpResponse:
    require_role(request, [Role.FINANCE])
    form = UploadForm(post_data(request), request.FILES or None)
    if form.is_valid():
        with service_errors_on(form):
            return redirect("admin:bulk-preview", bulk.store_sheet(form.cleaned_data["sheet"]).pk)
    unpaid = Count("payouts", filter=Q(payouts__status=PayoutStatus.PROCESSING))
    exports = PayoutExport.objects.annotate(unpaid=unpaid).filter(unpaid__gt=0)
    return admin_page(
        request,
        "ops/bulk.html",
        status=response_status(form),
        title="Payouts in bulk",
        form=form,
        due=bulk.exportable().count(),
        exports=exports.select_related("made_by").order_by("-pk")[:20],
    )


def export(request: HttpRequest) -> HttpResponse:
    require_role(request, [Role.FINANCE])

    def perform(*, actor: Actor) -> str:
        count = bulk.export_due_payouts(actor=actor).payouts.count()
        return f"Payouts exported: {count}. Download them below."

    return confirm(
        request,
        title="Export the payouts that are due",
        explanation="They are marked as processing. A large one needs someone else’s approval.",
        perform=perform,
        back_url=reverse("admin:bulk"),
    )


def download(request: HttpRequest, export_id: str) -> FileResponse:
    require_role(request, [Role.FINANCE])
    exported = get_object_or_404(PayoutExport, pk=export_id)
    rows = bulk.export_rows(exported, actor=staff_actor(request, "Payouts in bulk"))
    return csv_response(f"payouts-{exported.created_at:%Y-%m-%d}.csv", bulk.export_header(), rows)


def preview(request: HttpRequest, sheet_id: str) -> HttpResponse:
    require_role(request, [Role.FINANCE])
    sheet = get_object_or_404(PayoutSheet, pk=sheet_id)
    lines = bulk.validate_sheet(sheet, actor=staff_actor(request))

    def perform(**fields: Any) -> str:
        return f"Payouts recorded as paid: {bulk.apply_sheet(sheet, **fields)}."

    return confirm(
        request,
        title="Record these payouts as paid",
        perform=perform,
        form_class=SheetForm,
        row=lines,
        back_url=reverse("admin:bulk"),
        template="ops/sheet.html",
        lines=sorted(lines, key=lambda line: (not line.problem, not line.warning)),
        ready=sum(line.is_ready and not line.warning for line in lines),
        doubtful=sum(line.is_ready and bool(line.warning) for line in lines),
        bad=sum(bool(line.problem) for line in lines),
    )
