"""Worklist sections for what the bank, the providers and the chain do not agree with."""

from apps.core.formats.dates import start_of_day
from apps.core.formats.money import format_money
from apps.ops.worklist.sections import Item, Section
from apps.treasury import charges, expectations, findings, top_ups, usdt
from apps.treasury.models import BankLine, ExpectedLine, ProviderLine


def _item(line: BankLine | ExpectedLine | ProviderLine, summary: str, *operations: str) -> Item:
    amount = format_money(abs(line.cents), line.currency)
    return Item(start_of_day(line.day), line, operations, summary, amount)


Section(
    "bank_lines",
    "Bank lines to match",
    BankLine.objects.unmatched,
    lambda line: _item(line, f"{line.note} {line}".strip(), "match", "explain", "suspend"),
)
Section(
    "not_at_the_bank",
    "Never seen at the bank",
    expectations.overdue,
    lambda line: _item(line, findings.describe_overdue(line), "dismiss"),
)
Section(
    "lost_top_ups",
    "Top-ups that never arrived",
    top_ups.overdue,
    lambda line: _item(line, findings.describe_lost_top_up(line), "write_off_top_up"),
)
Section(
    "never_settled",
    "Payments that were never settled",
    charges.never_settled,
    lambda fee: Item(
        start_of_day(fee.day), fee, ("accept_estimate",), findings.describe_unsettled(fee)
    ),
)
Section(
    "settlements_to_review",
    "Settlements to review",
    lambda: ExpectedLine.objects.exclude(problem="").order_by("day"),
    lambda line: _item(line, f"{line.description}: {line.problem}", "mark_reviewed"),
)
Section(
    "provider_lines",
    "Providers’ lines to explain",
    lambda: ProviderLine.objects.filter(kind=ProviderLine.Kind.UNEXPLAINED).order_by("day"),
    lambda line: _item(line, str(line), "explain_as_top_up", "explain"),
)
Section(
    "usdt_transactions",
    "USDT that the chain does not show",
    usdt.not_found,
    lambda row: Item(row.created_at, row, ("try_again", "cancel"), f"{row}: {row.last_error}"),
)
