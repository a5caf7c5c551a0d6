"""Adds a statement's lines to a bank account, each once, if its balance follows from ours."""

import hashlib
from collections import Counter, defaultdict
from dataclasses import asdict
from datetime import date
from itertools import accumulate

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max, Sum
from django.utils import timezone

from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.core.formats.money import format_money
from apps.ledger import services as ledger
from apps.treasury import accounts
from apps.treasury.matching.services import clear_match
from apps.treasury.models import BankAccount, BankLine, BankStatement, CashBook
from apps.treasury.opening import plain_number
from apps.treasury.statements.types import ParsedStatement, StatementLine

DIFFERENCE = "A difference in the balance, which no line of the statement explains"


def import_statement(
    parsed: ParsedStatement,
    *,
    actor: audit.Actor,
    bank_account: BankAccount | None = None,
    closing_cents: int | None = None,
    runs_to: date | None = None,
    accept_difference: bool = False,
) -> BankStatement:
    """Import a statement. One whose balances do not agree is stored as refused, and raises.

    `closing_cents` and `runs_to` are for a file that does not say. With `accept_difference`, what
    cannot be accounted for becomes a line of its own, for finance to explain.
    """
    with transaction.atomic():
        CashBook.objects.lock()
        account = _find_account(parsed, bank_account)
        statement = _describe(parsed, account, closing_cents, runs_to)
        lines = [line for line in parsed.lines if line.cents and line.day >= account.opening_day]
        new, difference_cents = _new_lines(statement, lines, parsed.opening_cents)
        if accept_difference and difference_cents:
            _require_latest(statement)
        if not accept_difference:
            gap = [_describe_gap(statement, difference_cents)] if difference_cents else []
            statement.problem = " ".join(parsed.problems[:5] or gap)
        if not statement.problem:
            statement.added_count, statement.repeated_count = len(new), len(lines) - len(new)
        statement.save()
        if not statement.problem:
            unexplained = StatementLine(statement.last_day, difference_cents, DIFFERENCE)
            _add_lines(statement, [*new, unexplained] if difference_cents else new)
        step = "refused" if statement.problem else "imported"
        audit.record(f"bank_statement.{step}", statement, actor=actor)
    if statement.problem:
        raise ValidationError(statement.problem, code="does_not_balance")
    return statement


def summary(statement: BankStatement) -> str:
    unmatched = statement.lines.unmatched().count()
    return (
        f"{statement}. New lines: {statement.added_count}, of which not matched: {unmatched}. "
        f"Lines that we had already: {statement.repeated_count}."
    )


def is_latest(statement: BankStatement) -> bool:
    later = statement.bank_account.statements.filter(created_at__gt=statement.created_at)
    return not later.filter(problem="").exists()


@transaction.atomic
def remove_statement(*, statement_id: str, actor: audit.Actor) -> None:
    """Take an account's latest statement out again, with its lines and their matches."""
    CashBook.objects.lock()
    statement = BankStatement.objects.filter(pk=statement_id).first()
    if statement is None or not is_latest(statement):
        raise Conflict("Only an account’s latest statement can be removed.", reason="not_latest")
    lines = list(statement.lines.select_related("bank_account"))
    for line in lines:
        if line.category:
            clear_match(line)
    _book(statement, [StatementLine(line.day, -line.cents, "") for line in lines])
    audit.record("bank_statement.removed", statement, actor=actor, lines=len(lines))
    statement.lines.all().delete()
    statement.delete()


def _find_account(parsed: ParsedStatement, chosen: BankAccount | None) -> BankAccount:
    ours, number = list(BankAccount.objects.all()), plain_number(parsed.account_number)
    if not ours:
        raise Conflict("Add a bank account to the cash book first.", reason="no_account")
    # MT940 puts the bank's own code before the number.
    named = [each for each in ours if number and number.endswith(each.number)]
    fitting = named if number else [each for each in ours if parsed.currency in ("", each.currency)]
    if chosen:
        fitting = [each for each in (named if number else ours) if each == chosen]
    if number and not fitting:
        other = f"not for {chosen}" if chosen else "which is not in the cash book"
        raise ValidationError(f"This statement is for account {parsed.account_number}, {other}.")
    if len(fitting) != 1:
        raise field_error("bank_account", "The file does not name its account. Choose it.")
    if parsed.currency not in ("", (account := fitting[0]).currency):
        raise ValidationError(
            f"This statement is in {parsed.currency}, and {account} is in {account.currency}."
        )
    return account


def _describe(
    parsed: ParsedStatement, account: BankAccount, closing_cents: int | None, runs_to: date | None
) -> BankStatement:
    if parsed.closing_cents is not None:
        closing_cents = parsed.closing_cents
    elif closing_cents is None and not parsed.lines:
        closing_cents = parsed.current_cents
    if closing_cents is None:
        raise field_error("closing_balance", "This file has no balance. Give its closing balance.")
    days = [*(line.day for line in parsed.lines), *filter(None, [parsed.closing_day, runs_to])]
    if not days:
        raise field_error("runs_to", "This file has no lines. Give the day that it runs to.")
    if (last_line := max((line.day for line in parsed.lines), default=date.min)) > (
        today := timezone.localdate()
    ):
        raise ValidationError(f"This statement has a line on {last_line}, which is in the future.")
    if max(days) < account.opening_day:
        raise ValidationError(
            f"This statement ends on {max(days)}, and {account} is in the cash book only from "
            f"{account.opening_day}."
        )
    content = repr([parsed.lines, closing_cents, max(days)]).encode()
    return BankStatement(
        bank_account=account,
        layout=parsed.layout,
        digest=hashlib.sha256(content).hexdigest(),
        first_day=min(days),
        last_day=min(max(days), today),
        closing_cents=closing_cents,
        current_cents=parsed.current_cents,
    )


def _new_lines(
    statement: BankStatement, lines: list[StatementLine], opening_cents: int | None
) -> tuple[list[StatementLine], int]:
    """Return the lines that we lack, and the cents by which the closing balance still differs."""
    account = statement.bank_account
    if account.statements.filter(digest=statement.digest, problem="").exists():
        return [], 0
    ours_cents, our_last_day = account.balance(), account.last_day() or date.min
    new = _unseen(account, lines, statement.first_day, statement.last_day)
    new_cents = sum(line.cents for line in new)
    difference_cents = statement.closing_cents - ours_cents - new_cents
    if difference_cents and opening_cents == ours_cents and statement.first_day >= our_last_day:
        # It carries on where the last one stopped, so a line like one of ours is a second one.
        return lines, statement.closing_cents - ours_cents - sum(line.cents for line in lines)
    is_earlier = not new_cents and statement.last_day <= our_last_day
    if is_earlier and statement.closing_cents in _balances_on(account, statement.last_day):
        return new, 0  # its balance is one that the account has passed through
    return new, difference_cents


def _require_latest(statement: BankStatement) -> None:
    if statement.last_day < (statement.bank_account.last_day() or date.min):
        raise ValidationError(
            "We have a later statement. Remove that, upload this one, and then upload that again."
        )


def _unseen(
    account: BankAccount, lines: list[StatementLine], first_day: date, last_day: date
) -> list[StatementLine]:
    """Return the lines beyond those that we have of the same day and amount.

    The text only decides which are the new ones, because a bank words it anew in each format.
    """
    stored = account.lines.filter(day__range=(first_day, last_day))
    spare = Counter(stored.values_list("day", "cents", "text"))
    reworded = []
    for line in lines:
        if spare[line.day, line.cents, line.text] > 0:
            spare[line.day, line.cents, line.text] -= 1
        else:
            reworded.append(line)
    spare_amounts = Counter((day, cents) for day, cents, _text in spare.elements())
    unseen = []
    for line in reworded:
        spare_amounts[line.day, line.cents] -= 1
        if spare_amounts[line.day, line.cents] < 0:
            unseen.append(line)
    return unseen


def _balances_on(account: BankAccount, day: date) -> set[int]:
    earlier = account.lines.filter(day__lt=day).aggregate(total=Sum("cents", default=0))["total"]
    amounts = account.lines.filter(day=day).order_by("position").values_list("cents", flat=True)
    return set(accumulate(amounts, initial=account.opening_cents + earlier))


def _describe_gap(statement: BankStatement, difference_cents: int) -> str:
    account = statement.bank_account
    last_day = account.last_day()
    amount = format_money(abs(difference_cents), account.currency)
    text = (
        f"The balance of {account} on {statement.last_day} is {amount} "
        f"{'more' if difference_cents > 0 else 'less'} than its lines account for."
    )
    if statement.first_day > (ours_end := last_day or account.opening_day):
        text += (
            f" There may be a gap: our records end on {ours_end}, and this file starts on "
            f"{statement.first_day}. Upload the days between first."
        )
    return text if last_day else f"{text} Check the account’s opening balance too."


def _add_lines(statement: BankStatement, lines: list[StatementLine]) -> None:
    account = statement.bank_account
    start = account.lines.aggregate(last=Max("position", default=0))["last"] + 1
    rows = (
        BankLine(bank_account=account, statement=statement, position=position, **asdict(line))
        for position, line in enumerate(lines, start)
    )
    BankLine.objects.bulk_create(rows, batch_size=1_000)
    _book(statement, lines)


def _book(statement: BankStatement, lines: list[StatementLine]) -> None:
    """Post each day's total to the bank's account. Matching then says what each line was."""
    bank, by_day = statement.bank_account, defaultdict[date, int](int)
    for line in lines:
        by_day[line.day] += line.cents
    for day, cents in sorted(by_day.items()):
        if cents:
            move = accounts.cash_in(
                cents, bank.currency, into=bank.account, counterpart=accounts.UNMATCHED
            )
            kind = f"{accounts.ENTRY_PREFIX}bank_lines"
            ledger.post(kind, statement, move, repeatable=True, effective_on=day)
