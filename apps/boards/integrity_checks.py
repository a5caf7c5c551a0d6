from collections.abc import Iterator

from django.db.models import F

from apps.boards.models import DreamBoard
from apps.ledger.accounts import Kind
from apps.ledger.services import balance_of
from apps.ledger.verification import Rule, check, mismatches


@check
def pots_match_the_ledger() -> Iterator[Rule]:
    yield from mismatches(
        DreamBoard.objects.all(),
        "the pot after fees",
        found=F("pot_cents") - F("pot_fee_cents"),
        expected=balance_of(Kind.POT),
    )
