"""Where the real money is. Nothing here reads ChipIn's code or records."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Charge:
    """One payment by a guest, to the provider or straight into our bank."""

    reference: str
    board: str | None
    cents: int
    # All the refunds that the provider has made, and how much of that we have been told of.
    refunded: int = 0
    reported: int = 0
    bounced: int = 0
    charged_back: int = 0
    # A card scheme hears one dispute about a payment, and it cannot be refunded there afterwards.
    was_disputed: bool = False

    @property
    def left(self):
        return 0 if self.was_disputed else self.cents - self.refunded + self.bounced


@dataclass
class Cash:
    # Cents by holder: "provider" and "bank" are ChipIn's. They always add up to zero.
    held: Counter = field(default_factory=Counter)
    charges: dict[str, Charge] = field(default_factory=dict)
    # By record: what staff wrote down as having reached our bank or, below zero, left it.
    misrecorded: dict[str, int] = field(default_factory=dict)
    # By reference: the payout and cents of each payment by the partner that is not yet booked.
    unconfirmed: dict[str, tuple[str, int]] = field(default_factory=dict)

    def move(self, cents, source, target):
        self.held[source] -= cents
        self.held[target] += cents

    def at_provider_as_reported(self):
        unreported = sum(each.refunded - each.reported for each in self.charges.values())
        return self.held["provider"] + unreported

    def in_bank_as_recorded(self):
        return self.held["bank"] + sum(self.misrecorded.values())

    def owed_to_partner_as_confirmed(self):
        return -self.held["partner"] - sum(cents for _payout, cents in self.unconfirmed.values())


def givers(board_id):
    return ("givers", board_id)


def recipients(board_id):
    return ("recipients", board_id)
