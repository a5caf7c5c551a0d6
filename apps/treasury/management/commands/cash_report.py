import json
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.core.errors import Conflict
from apps.core.formats.money import format_money
from apps.treasury.proof import Report, prove


class Command(BaseCommand):
    help = (
        "Set the cash that is held against the money that is owed. Exits 1 on a shortfall, and 2 "
        "if the cash book is not set up."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--json", action="store_true", help="Print a list, by currency.")

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            reports = prove()
        except Conflict as error:
            raise CommandError(error.message, returncode=2) from error
        if options["json"]:
            self.stdout.write(json.dumps([report.as_json() for report in reports], indent=2))
        else:
            self.stdout.write("\n\n".join("\n".join(_lines(report)) for report in reports))
        if short := [r.position.currency for r in reports if r.position.surplus_cents < 0]:
            raise CommandError(f"There is a shortfall in {' and '.join(short)}.")


def _lines(report: Report) -> list[str]:
    position = report.position

    def row(name: str, cents: int, remark: str = "") -> str:
        return f"{name:<52}{format_money(cents, position.currency):>16}  {remark}".rstrip()

    return [
        position.currency,
        *(row(f"  {each.name}", each.cents, each.remark) for each in position.held),
        row("Held", position.held_cents),
        *(row(f"  {name}", cents) for name, cents in position.owed.items()),
        row("Owed", position.owed_cents),
        row("Surplus", position.surplus_cents),
        row("Ours to draw", position.drawable_cents),
        *(row(f"  {name}", cents, "not counted") for name, cents in position.not_counted.items()),
        *(f"! {finding.text}" for finding in report.findings),
    ]
