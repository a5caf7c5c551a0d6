"""The cast of one history, and what it remembers."""

import random
from contextlib import contextmanager
from itertools import count

from apps.boards.models import DreamBoard
from apps.core.audit import Actor
from apps.payouts.losses import cancellable_payouts
from apps.payouts.models import outstanding_loss
from apps.wallets.models import Credit
from tests.money.simulation.actions import NotPossible
from tests.money.simulation.cash import Cash
from tests.money.simulation.provider import Provider
from tests.support.api import Api
from tests.support.factories import PartnerFactory, UserFactory

# Mistyped for a family's. Whoever reads it never answers, and must never get anything.
STRANGER = "stranger@example.com"


class World:
    def __init__(self, seed, clock):
        self.random, self.clock, self.cash = random.Random(seed), clock, Cash()
        Provider.world, self.provider = self, Provider("live", {})
        self.partner = PartnerFactory()
        self.api = Api.for_partner(self.partner)
        self.staff = [Actor("staff", UserFactory().pk, "Simulated") for _ in range(2)]
        self.families = [f"family{number}@example.com" for number in range(3)]
        # The last of them answers no mail once the history winds down.
        self.silent_family = self.families[-1]
        self.family_of = {}  # by board
        self.monthly_consents = {}  # by card: the board and the last day
        self.card_holds = {}  # by reference: the board
        self.paid_by = {}  # by payout: whose money reached its recipient
        # The partner's own notes.
        self.events_read, self.told_to_pay, self.claimed = 0, {}, {}
        self.refused = set()  # the references of its confirmations that got 409
        self.makes_mistakes, self.done = True, []
        self._numbers = count(1)

    def reference(self):
        return f"EFT {next(self._numbers)}"

    def account(self):
        number = str(self.random.choice([1111111, 2222222]))
        return {"holder": "A Parent", "bank": "FNB", "number": number, "branch_code": "250655"}

    def chance(self, probability):
        return self.random.random() < probability

    def some_of(self, cents):
        return cents if self.chance(0.5) else self.random.randint(1, cents)

    def pick(self, rows):
        """Return one of these, preferring the last. A queryset is put in order of creation."""
        if hasattr(rows, "model"):
            tiebreak = ["purpose"] if hasattr(rows.model, "purpose") else []
            rows = rows.order_by("created_at", *tiebreak)
        if not (rows := list(rows)):
            raise NotPossible
        return self.random.choice(rows[-4:] if self.chance(0.6) else rows)

    def pick_any(self, options):
        if not (options := list(options)):
            raise NotPossible
        return self.random.choice(options)

    @contextmanager
    def losing_only_what_has_left(self, board_id):
        """Check that a loss in the block comes after the pot, unsent payouts and wallets."""
        board = DreamBoard.objects.filter(pk=board_id).first()
        before = outstanding_loss(board) if board else 0
        yield
        if board and outstanding_loss(board) > before:
            board.refresh_from_db()
            assert not board.pot_net_cents, "A loss was booked while the pot held money"
            assert not cancellable_payouts(board), "A loss was booked beside an unsent payout"
            for credit in Credit.objects.filter(payout__board=board):
                taken = -sum(
                    a.amount_cents for a in credit.wallet.adjustments.filter(payout=credit.payout)
                )
                is_repaid = taken == credit.payout.net_cents
                assert is_repaid or credit.wallet.is_frozen, "A wallet kept money that was lost"
