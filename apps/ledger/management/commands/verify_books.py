from typing import Any

from django.core.management.base import BaseCommand, CommandError

from apps.ledger.verification import verify


class Command(BaseCommand):
    help = "Recomputes every stored total from the records. Exits 1 if any differs."

    def handle(self, *args: Any, **options: Any) -> None:
        if count := verify(self.stdout.write).difference_count:
            raise CommandError(f"The books are not in order. Differences: {count}.", returncode=1)
        self.stdout.write("The books are in order.")
