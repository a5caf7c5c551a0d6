from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django import forms
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils import timezone

from apps.core.formats.spreadsheets import Cell, amount_cell, csv_response
from apps.core.postgres.reading import consistent_snapshot
from apps.core.web.downloads import download_response
from apps.ops.confirmation import admin_page
from apps.ops.statements import Statement, monthly_statements
from apps.treasury.month_end import journal, splits
from apps.treasury.month_end.ageing import ageing
from apps.treasury.month_end.tables import Month, Table

TITLE, TEMPLATE = "Monthly statement", "ops/statement.html"
CLOSING = "Held for others at the end"


class MonthForm(forms.Form):
    month = forms.RegexField(
        r"^20[0-9]{2}-(0[1-9]|1[0-2])$",
        widget=forms.TextInput(attrs={"type": "month"}),
        error_messages={"invalid": "Give a month, such as 2027-02."},
    )


def statement(request: HttpRequest) -> HttpResponseBase:
    form = MonthForm({"month": request.GET.get("month") or f"{timezone.localdate():%Y-%m}"})
    if not form.is_valid():
        return admin_page(request, TEMPLATE, status=400, title=TITLE, form=form)
    name = form.cleaned_data["month"]
    month = Month(date.fromisoformat(f"{name}-01"))
    if "journal" in request.GET:
        return csv_response(f"journal-{name}.csv", journal.CSV_HEADER, journal.csv_rows(month))
    if "beancount" in request.GET:
        filename = f"journal-{name}.beancount"
        return download_response(filename, journal.beancount(month), content_type="text/plain")
    with consistent_snapshot():
        sections = [_section(month, each) for each in monthly_statements(month.first_day)]
    if "csv" in request.GET:
        rows = [(name, *row) for section in sections for row in _csv_rows(section)]
        return csv_response(f"statement-{name}.csv", ("Month", "Currency", "Line", "Amount"), rows)
    return admin_page(request, TEMPLATE, title=TITLE, form=form, sections=sections, closing=CLOSING)


@dataclass(frozen=True)
class Section:
    statement: Statement
    margins: Table
    tables: list[Table]

    @property
    def chart_max(self) -> int:
        return max((cents for row in self.margins.rows.values() for cents in row[:2]), default=0)


def _section(month: Month, statement: Statement) -> Section:
    currency = statement.currency
    figures = splits.method_figures(month, currency)
    reports = (splits.by_partner, splits.by_cause, ageing, splits.vat, journal.trial_balance)
    tables = [splits.by_provider(figures, currency), *(build(month, currency) for build in reports)]
    return Section(statement, splits.by_method(figures, currency), [t for t in tables if t.rows])


def _csv_rows(section: Section) -> Iterator[tuple[Cell, ...]]:
    statement = section.statement
    lines = {**statement.lines, CLOSING: statement.closing_cents}
    for table in (section.margins, *section.tables):
        for label, row in table.rows.items():
            for column, cents in zip(table.columns, row, strict=True):
                lines[f"{table.title}: {label}: {column}"] = cents
    return ((statement.currency, label, amount_cell(cents)) for label, cents in lines.items())
