"""Pays payouts in bulk.

Ops export what is due, pay it, and upload the sheet with its references.
"""

import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from typing import IO

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from apps.boards.banks import masked
from apps.boards.payout_methods import (
    PAYOUT_METHODS,
)
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.formats.money import format_money, parse_amount
from apps.core.formats.spreadsheets import Cell, amount_cell
from apps.core.formats.text import clean_code, clean_text, normalize_pasted
from apps.core.ids import bank_reference
from apps.core.modes import Mode
from apps.core.postgres.reading import consistent_snapshot, stream
from apps.core.web.references import check_reference
from apps.ops.models import PayoutExport, PayoutSheet
from apps.ops.sheets import MAX_ROWS, read_table
from apps.payouts import controls
from apps.payouts.gift_card_codes import comparable
from apps.payouts.models import Payout, PayoutStatus
from apps.transfers.manual import payouts_left_to_the_rail

# How many payouts, with their boards, an export has in memory at once.
EXPORT_BATCH_SIZE = 100
COLUMNS = {
    "payout_id": ("Payout ID", "Payout", "ID"),
    "reference": ("Reference", "Ref", "External ref", "Payment reference"),
    "amount": ("Amount", "Net", "Net amount", "Amount paid"),
    "gift_card_code": ("Gift card code", "Code", "Voucher code"),
    "account": ("Account number", "Account no"),
}


@dataclass
class SheetRow:
    """One row of a sheet, validated against the current state of its payout."""

    number: int
    payout: Payout | None
    reference: str = ""
    gift_card_code: str = ""
    problem: str = ""
    # Why there is nothing to do, though nothing is wrong.
    skipped: str = ""
    # A doubt that finance must accept for this row, or it is left out.
    warning: str = ""

    @property
    def is_ready(self) -> bool:
        return not self.problem and not self.skipped


def exportable() -> QuerySet[Payout]:
    payable = Payout.objects.payable(now=timezone.now()).exclude(payouts_left_to_the_rail())
    return payable.for_ops().filter(mode=Mode.LIVE, awaiting_since=None)


@transaction.atomic
def start_paying(*, payout_id: str, actor: audit.Actor) -> None:
    """Mark a payout as processing, and remove it from earlier exports."""
    controls.start_processing(payout_id=payout_id, actor=actor)
    _remove_from_exports([payout_id])


def _remove_from_exports(payout_ids: list[str]) -> None:
    # A retried payout is processing again, so the export that it failed in would list it too.
    PayoutExport.payouts.through.objects.filter(payout_id__in=payout_ids).delete()


@transaction.atomic
def export_due_payouts(*, actor: audit.Actor) -> PayoutExport:
    """Create an export of the due payouts.

    They are marked as processing, so that no one exports or pays them again.
    """
    export = PayoutExport.objects.create(made_by_id=actor.id)
    # Boards are locked in one order, so that two of these cannot deadlock.
    due = list(exportable().order_by("board_id").values_list("pk", flat=True)[:MAX_ROWS])
    for first in range(0, len(due), EXPORT_BATCH_SIZE):
        batch = due[first : first + EXPORT_BATCH_SIZE]
        started = controls.start_processing_many(payout_ids=batch, actor=actor)
        _remove_from_exports(started)
        export.payouts.add(*started)  # type: ignore[arg-type]  # the stubs expect numbers
    if not export.payouts.exists():
        raise Conflict("There is no payout that you can export now.", reason="nothing_due")
    return export


def export_header() -> list[str]:
    return [
        *("Payout ID", "Type", "Amount", "Currency"),
        *_method_headings(),
        *("Reference", "Gift card code", "Bank reference"),
    ]


def _method_headings() -> list[str]:
    headings = (heading for method in PAYOUT_METHODS.values() for heading in method.sheet_columns)
    return list(dict.fromkeys(headings))


def export_rows(export: PayoutExport, *, actor: audit.Actor) -> list[list[Cell]]:
    """Return the rows that are still to be paid, so that an old export cannot be paid again."""
    unpaid = (
        export.payouts.filter(status=PayoutStatus.PROCESSING, rail="")
        .for_ops()
        .not_in_open_batch()
        .not_on_hold(now=timezone.now())
    )
    columns = ("type", "net_cents", "currency", "recipient_data", "board__bank_account")
    unpaid = unpaid.select_related("board").only(*columns).order_by("type", "created_at")
    headings = _method_headings()
    rows: list[list[Cell]] = []
    boards_seen = []
    with consistent_snapshot():
        for payout in stream(unpaid):
            method = payout.method
            details = (method.details_form and payout.board.bank_account) or {}
            if details:
                boards_seen.append(payout.board)
            values = payout.recipient_data | details
            cells = {heading: values.get(key, "") for heading, key in method.sheet_columns.items()}
            rows.append(
                [
                    *(payout.pk, payout.type, amount_cell(payout.net_cents), payout.currency),
                    *(cells.get(heading, "") for heading in headings),
                    *("", "", bank_reference(payout.pk)),
                ]
            )
    audit.record_each("board.bank_details_seen", boards_seen, actor=actor, export=export.pk)
    return rows


def store_sheet(file: IO[bytes]) -> PayoutSheet:
    rows = read_table(file, columns=COLUMNS, required=("payout_id", "reference"))
    if not rows:
        raise ValidationError("The sheet has headings but no rows.")
    return PayoutSheet.objects.create(rows=rows)


def validate_sheet(sheet: PayoutSheet, *, actor: audit.Actor) -> list[SheetRow]:
    cells = [row for _number, row in sheet.rows]
    ids = [re.sub(r"\W", "", normalize_pasted(row.get("payout_id", "")).lower()) for row in cells]
    times_given = Counter(comparable(row.get("gift_card_code", "")) for row in cells)
    payouts = Payout.objects.select_related("board").in_bulk(ids)
    times_listed = Counter(ids)
    lines = []
    for payout_id, (number, row) in zip(ids, sheet.rows, strict=True):
        line = SheetRow(number, payouts.get(payout_id))
        try:
            line.reference = _clean_cell(row, "reference")
            line.gift_card_code = _clean_cell(row, "gift_card_code")
            _validate_row(line, row, is_repeated=times_listed[payout_id] > 1, actor=actor)
            if (
                line.is_ready
                and line.gift_card_code
                and times_given[comparable(line.gift_card_code)] > 1
            ):
                line.problem = "This gift card code is in the sheet more than once."
        except ValidationError as error:
            line.problem = error.messages[0]
        except Conflict as error:
            line.problem = error.message
        lines.append(line)
    return lines


@transaction.atomic
def apply_sheet(
    sheet: PayoutSheet, *, actor: audit.Actor, accepted_rows: Collection[int] = ()
) -> int:
    """Confirm the payouts in a sheet's valid rows, and return how many.

    A row with a warning counts only if its number is in `accepted_rows`.
    """
    ready = [
        (line.payout, line)
        for line in validate_sheet(sheet, actor=actor)
        if line.payout and line.is_ready and (not line.warning or line.number in accepted_rows)
    ]
    for payout, line in sorted(ready, key=lambda pair: pair[0].board_id):
        controls.confirm_as_staff(
            payout_id=payout.pk,
            external_ref=line.reference,
            gift_card_code=line.gift_card_code,
            actor=actor,
        )
        if line.warning:
            audit.record("payout.account_difference_accepted", payout, actor=actor)
    return len(ready)


def _clean_cell(row: dict[str, str], name: str) -> str:
    text = clean_code(row.get(name, "")).removeprefix("'")
    label = name.replace("_", " ")
    if len(text) > 200:
        raise ValidationError(f"The {label} is longer than 200 characters.")
    check_reference(text, label=label)
    return text


def _validate_row(
    line: SheetRow, row: dict[str, str], *, is_repeated: bool, actor: audit.Actor
) -> None:
    payout = line.payout
    if payout is None:
        raise ValidationError(f"There is no payout “{clean_text(row.get('payout_id', ''))[:40]}”.")
    if "overflow" in row:
        raise ValidationError("This row has more cells than there are headings.")
    if is_repeated:
        raise ValidationError("This payout is in the sheet more than once.")
    if not line.reference and not line.gift_card_code:
        line.skipped = "No reference yet."
    elif not line.reference:
        raise ValidationError("There is a gift card code but no reference.")
    elif (payout.status, normalize_pasted(payout.external_ref)) == (
        PayoutStatus.COMPLETED,
        line.reference,
    ):
        if line.gift_card_code not in ("", normalize_pasted(payout.gift_card_code)):
            raise ValidationError(
                "This payout was recorded without this code. Use “Set the gift card code” on it."
            )
        line.skipped = "Recorded already."
    else:
        controls.check_staff_can_confirm(payout, gift_card_code=line.gift_card_code, actor=actor)
        if row.get("amount") and parse_amount(row["amount"], payout.currency) != payout.net_cents:
            owed = format_money(payout.net_cents, payout.currency)
            raise ValidationError(
                f"The amount is “{clean_text(row['amount'])[:20]}”, but {owed} is owed."
            )
        line.warning = _account_warning(payout, clean_code(row.get("account", "")))


def _account_warning(payout: Payout, listed: str) -> str:
    """Say how a sheet's account differs from ours, since the bank may have paid the sheet's."""
    account = payout.board.bank_account if payout.method.details_form else None
    digits = re.sub(r"[\s'-]", "", listed)
    if not account or digits in ("", account["number"]):
        return ""
    has_lost_zeros = digits == account["number"].lstrip("0")
    cause = " It has lost its leading zeros." if has_lost_zeros else ""
    return (
        f"The account “{listed[:30]}” differs from ours, {masked(account)}.{cause} "
        "Check which one the bank paid."
    )
