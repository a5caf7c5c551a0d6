"""Imports a bank statement file.

`chipin import_statement --preview` loads this module with no app installed, so models and services
are imported inside `import_file`.
"""

import json
import math
from datetime import date
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.treasury.statements import DATE_ORDERS, ColumnMapping, ParsedStatement, read_statement
from apps.treasury.statements.amounts import parse_amount_cell

_COLUMNS = ("date", "text", "amount", "money_in", "money_out", "balance")
_HINTS: dict[str | None, str] = {
    "ambiguous_dates": " Use --date-order.",
    "unknown_layout": " Use --date-column, --text-column and --amount-column.",
}


class Command(BaseCommand):
    help = "Imports a bank statement: CSV, .xlsx, OFX, MT940 or camt.053."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", type=Path)
        parser.add_argument(
            "--preview",
            action="store_true",
            help="Import nothing, and print the lines, one JSON object each.",
        )
        parser.add_argument(
            "--date-order",
            choices=DATE_ORDERS,
            default="",
            help="The order of day, month and year in a date such as 02/03/2026.",
        )
        parser.add_argument(
            "--account", default="", metavar="NUMBER", help="If the file does not name it."
        )
        parser.add_argument("--closing-balance", metavar="AMOUNT", help="If the file has none.")
        parser.add_argument(
            "--runs-to",
            type=date.fromisoformat,
            metavar="YYYY-MM-DD",
            help="If that is later than its last line.",
        )
        parser.add_argument(
            "--accept-difference",
            action="store_true",
            help="Import it even if it does not balance. The difference becomes a line.",
        )
        mapping = parser.add_argument_group(
            "column mapping",
            "For a table in no known layout. Give each column by its heading or its number from 1."
            " --text-column can be repeated.",
        )
        for name in _COLUMNS:
            mapping.add_argument(
                f"--{name.replace('_', '-')}-column",
                action="append" if name == "text" else "store",
                metavar="COLUMN",
            )

    def handle(self, *args: Any, **options: Any) -> None:
        statement = _read(options)
        if not options["preview"]:
            self.import_file(statement, options)
            return
        for line in statement.lines:
            fields = {"date": line.day.isoformat(), "amount_cents": line.cents, "text": line.text}
            self.stdout.write(json.dumps(fields))
        for problem in statement.problems:
            self.stderr.write(f"Warning: {problem}", self.style.WARNING)

    def import_file(self, statement: ParsedStatement, options: dict[str, Any]) -> None:
        from apps.core.audit import SYSTEM
        from apps.core.errors import Conflict
        from apps.treasury import importing, opening, proof
        from apps.treasury.matching.automatic import match_lines
        from apps.treasury.models import BankAccount

        account = BankAccount.objects.filter(
            number=opening.plain_number(options["account"])
        ).first()
        if options["account"] and account is None:
            raise CommandError(f"The cash book has no account {options['account']}.")
        closing = options["closing_balance"]
        try:
            stored = importing.import_statement(
                statement,
                actor=SYSTEM.because("From the command line"),
                bank_account=account,
                closing_cents=parse_amount_cell(closing, "--closing-balance") if closing else None,
                runs_to=options["runs_to"],
                accept_difference=options["accept_difference"],
            )
        except Conflict as error:
            raise CommandError(error.message) from error
        except ValidationError as error:
            raise CommandError(error.messages[0]) from error
        proof.catch_up()
        match_lines(seconds=math.inf)
        self.stdout.write(importing.summary(stored))


def _read(options: dict[str, Any]) -> ParsedStatement:
    path: Path = options["file"]
    try:
        with path.open("rb") as file:
            return read_statement(file, mapping=_mapping(options), date_order=options["date_order"])
    except OSError as error:
        raise CommandError(f"Cannot read {str(path)!r}: {error.strerror}.") from error
    except ValidationError as error:
        raise CommandError(error.messages[0] + _HINTS.get(error.code, "")) from error


def _mapping(options: dict[str, Any]) -> ColumnMapping | None:
    columns: dict[str, Any] = {name: options[f"{name}_column"] or "" for name in _COLUMNS}
    if not any(columns.values()):
        return None
    columns["text"] = tuple(columns["text"])
    return ColumnMapping(**columns)
