from typing import Any

from django.core.management.base import BaseCommand, CommandError

from apps.ledger.verification import differences


class Command(BaseCommand):
    help = "Recomputes every stored total from the records. Exits 1 if any differs."

    def handle(self, *args: Any, **options: Any) -> None:
        count = 0
        for difference in differences():
            self.stdout.write(difference)
            count += 1
        if count:
            raise CommandError(f"The books are not in order. Differences: {count}.", returncode=1)
        self.stdout.write("The books are in order.")
