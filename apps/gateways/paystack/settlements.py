"""Fetches Paystack's settlements, with the records that explain each."""

from datetime import date, datetime, timedelta
from typing import Any

from apps.core.formats.dates import start_of_day
from apps.gateways.activity import Activity
from apps.gateways.paystack import activity, disputes
from apps.gateways.paystack.client import PaymentsClient
from apps.gateways.paystack.fields import cents, has_changed_since, moment
from apps.gateways.paystack.reversals import plain_refunds
from apps.gateways.rows import unreadable_line, valid_id
from apps.gateways.types import NotFoundError, UnreadableResponseError

# How long after its date a settlement may still be paid, or a refund still be processed.
MAX_DELAY = timedelta(days=30)
_MARGIN = timedelta(days=1)


def fetch_activity(account: PaymentsClient, since: date) -> Activity:
    """Return the settlements that were paid from this day on, and their payments' fees."""
    start, found = start_of_day(since), Activity()
    with account.parsing():
        listed = account.rows_since("settlement", start - MAX_DELAY)
        paid = [r for r in listed if (r["status"], r["currency"]) == ("success", account.currency)]
    for row in paid:
        try:
            with account.parsing():
                is_old = moment(row["settlement_date"]) < start
                if is_old and not has_changed_since(row, start):
                    continue
                read = _fetch_settlement(account, row, paid)
        except (NotFoundError, UnreadableResponseError):
            with account.parsing():
                row_id = valid_id(row["id"])
            read = Activity([unreadable_line(row_id, f"Paystack's settlement {row_id}")])
        found.lines += read.lines
        found.settlements += read.settlements
    return found


def _fetch_settlement(account: PaymentsClient, settlement: Any, every: list[Any]) -> Activity:
    account.check_domain(settlement)
    payments = list(account.rows(f"settlement/{int(settlement['id'])}/transactions"))
    returned_cents = 0
    if activity.deducted_cents(settlement):
        returned_cents = _returned_since(account, _previous_date(settlement, every) - _MARGIN)
    return activity.read_settlement(settlement, payments, returned_cents=returned_cents)


def _previous_date(settlement: Any, every: list[Any]) -> datetime:
    """Return the date of the last settlement before this one that left nothing to deduct."""
    text = settlement["settlement_date"]
    earlier = [
        moment(row["settlement_date"])
        for row in every
        if (row.get("settlement_date") or text) < text and row.get("effective_amount")
    ]
    return max(earlier, default=moment(text) - MAX_DELAY)


def _returned_since(account: PaymentsClient, since: datetime) -> int:
    """Return the most that refunds and lost disputes can have taken since then."""
    refunds = plain_refunds(account.rows_since("refund", since - MAX_DELAY))
    lost = filter(disputes.is_lost, account.rows_since("dispute", since - disputes.MAX_DURATION))
    return sum(
        cents(row["amount"])
        for row in refunds
        if row["status"] != "failed" and has_changed_since(row, since)
    ) + sum(disputes.claimed_cents(row) for row in lost if has_changed_since(row, since))
