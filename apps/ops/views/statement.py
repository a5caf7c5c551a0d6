from datetime import date

from django import forms
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone

from apps.core.formats.spreadsheets import amount_cell, csv_response
from apps.core.web.forms import response_status
from apps.ops.confirmation import admin_page
from apps.ops.statements import monthly_statements

CLOSING = "Held for others at the end"


class MonthForm(forms.Form):
    month = forms.RegexField(
        r"^20[0-9]{2}-(0[1-9]|1[0-2])$",
        widget=forms.TextInput(attrs={"type": "month"}),
        error_messages={"invalid": "Give a month, such as 2027-02."},
    )


def statement(request: HttpRequest) -> HttpResponseBase:
    form = MonthForm({"month": request.GET.get("month") or f"{timezone.localdate():%Y-%m}"})
    month = form.cleaned_data["month"] if form.is_valid() else ""
    statements = monthly_statements(date.fromisoformat(f"{month}-01")) if month else []
    if month and "csv" in request.GET:
        rows = [
            (month, each.currency, label, amount_cell(cents))
            for each in statements
            for label, cents in {**each.lines, CLOSING: each.closing_cents}.items()
        ]
        return csv_response(f"statement-{month}.csv", ("Month", "Currency", "Line", "Amount"), rows)
    return admin_page(
        request,
        "ops/statement.html",
        status=response_status(form),
        title="Monthly statement",
        form=form,
        statements=statements,
        closing=CLOSING,
    )
