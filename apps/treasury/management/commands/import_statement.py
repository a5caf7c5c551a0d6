"""Imports a bank statement file.

`chipin import_statement --preview` loads this module with no app installed, so models and services
are imported inside `import_file`.
"""

import json
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.treasury.statements import DATE_ORDERS, ColumnMapping, ParsedStatement, read_statement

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
        raise CommandError("Statements cannot be stored yet. Use --preview.")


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
