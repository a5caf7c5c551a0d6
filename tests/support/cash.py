"""Helpers to open the cash book, and to upload a bank's statements."""

import itertools
from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.core.formats.money import format_decimal
from apps.treasury import importing, opening, proof
from apps.treasury.matching.automatic import match_lines
from apps.treasury.models import BankLine, CashBook
from apps.treasury.statements.types import ParsedStatement, StatementLine

_numbers = itertools.count(62_000_100_000)


def days_ago(count):
    return timezone.localdate() - timedelta(days=count)


def bank_account(opening_cents=10_000_00, **details):
    """Add a bank account, to a cash book that opened 20 days ago unless there is one."""
    if not CashBook.objects.exists():
        opening.open_cash_book(day=days_ago(20), balances={}, actor=SYSTEM)
    details = {"name": "FNB", "number": str(next(_numbers)), "currency": "ZAR", **details}
    return opening.add_bank_account(opening_cents=opening_cents, actor=SYSTEM, **details)


def shows(account, cents, text="PAYMENT", *, fee_cents=0):
    """Import a statement with one more line, of today. Match it, and return it."""
    before = account.balance()
    line = StatementLine(days_ago(0), cents, text, fee_cents)
    parsed = ParsedStatement("Test", [line], opening_cents=before, closing_cents=before + cents)
    statement = importing.import_statement(parsed, bank_account=account, actor=SYSTEM)
    proof.catch_up()
    match_lines()
    return BankLine.objects.get(statement=statement)


def shows_nothing(account):
    """Import a statement that runs to today, with no new line."""
    parsed = ParsedStatement("Test", [], closing_cents=account.balance())
    importing.import_statement(parsed, bank_account=account, runs_to=days_ago(0), actor=SYSTEM)


def fnb_file(number, opening_cents, lines):
    """Return a download of these (days ago, cents, text) lines, which are oldest first."""
    balances = list(itertools.accumulate((line[1] for line in lines), initial=opening_cents))
    rows = [
        f"{days_ago(ago):%Y/%m/%d}, {format_decimal(cents)}, {format_decimal(balance)}, {text}"
        for (ago, cents, text), balance in zip(lines, balances[1:], strict=True)
    ]
    head = [
        "ACCOUNT TRANSACTION HISTORY",
        f"Account:, {number}, [Cheque Account]",
        "Date, Amount, Balance, Description",
    ]
    return SimpleUploadedFile("fnb.csv", "\n".join([*head, *reversed(rows)]).encode())


def upload(staff, file, **typed):
    return staff.submit("/admin/cash/upload/", statement=file, **typed)


def rand():
    """Return the proof's position in rand, as `cash_report --json` gives it."""
    return proof.prove()[0].as_json()


def status_of(row):
    row.refresh_from_db()
    return row.status
