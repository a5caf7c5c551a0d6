"""Keeps a provider's statement on disk while it is compared, since it can be of any length."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from dataclasses import astuple

from apps.core.encryption import decrypt, encrypt
from apps.gateways.types import Card, Outcome, PaymentUpdate

_COLUMNS = "outcome, reference, payment_id, amount_cents, currency, card"


class Statement:
    """A list of payment updates that can also be searched by the provider's id.

    It is SQLite's temporary database: a file with no name, of which about 2 MB are in memory.
    """

    def __init__(self) -> None:
        self._file = sqlite3.connect("")
        self._file.executescript(
            f"CREATE TABLE updates ({_COLUMNS}); CREATE INDEX by_id ON updates (payment_id)"
        )

    def close(self) -> None:
        self._file.close()

    def extend(self, updates: Iterable[PaymentUpdate]) -> None:
        self._file.executemany("INSERT INTO updates VALUES (?,?,?,?,?,?)", map(_to_row, updates))

    def lists(self, payment_id: str, *outcomes: Outcome) -> bool:
        found = self._file.execute("SELECT outcome FROM updates WHERE payment_id = ?", [payment_id])
        return any(outcome in outcomes for (outcome,) in found)

    def updates(self, *outcomes: Outcome) -> Iterator[PaymentUpdate]:
        """Yield the updates with these outcomes, in the order in which they came."""
        rows = self._file.execute("SELECT * FROM updates ORDER BY rowid")
        return (_from_row(*row) for row in rows if row[0] in outcomes)

    def payments(self) -> Iterator[PaymentUpdate]:
        """Yield each payment once, as it was last listed."""
        # Beside max(), SQLite gives the other columns of the row that has it.
        rows = self._file.execute(
            "SELECT *, max(rowid) AS last FROM updates WHERE outcome = ? "
            "GROUP BY payment_id ORDER BY last",
            [Outcome.PAID.value],
        )
        return (_from_row(*row[:-1]) for row in rows)

    def debits(self) -> Iterator[tuple[str, int]]:
        """Yield each debited payment's id, with the total of its debits."""
        return self._file.execute(
            "SELECT payment_id, sum(amount_cents) FROM updates WHERE outcome = ? "
            "GROUP BY payment_id ORDER BY min(rowid)",
            [Outcome.DEBITED.value],
        )


def _to_row(update: PaymentUpdate) -> tuple[str, str, str, int, str, str]:
    # A saved card's token can be charged, so it is never on disk in the clear.
    card = encrypt(json.dumps(astuple(update.saved_card))) if update.saved_card else ""
    return (
        update.outcome.value,
        update.reference,
        update.payment_id,
        update.amount_cents,
        update.currency,
        card,
    )


def _from_row(
    outcome: str, reference: str, payment_id: str, amount_cents: int, currency: str, card: str
) -> PaymentUpdate:
    saved_card = Card(*json.loads(decrypt(card))) if card else None
    return PaymentUpdate(
        Outcome(outcome), reference, payment_id, amount_cents, currency, saved_card
    )
