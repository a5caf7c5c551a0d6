"""Reads a user's points balance, and redeems from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Sum

from apps.core import audit
from apps.core.errors import Conflict
from apps.ledger.accounts import Kind
from apps.rewards.models import Award, Restriction, RewardUser, Transaction
from apps.rewards.postings import book, find_duplicate, fingerprint_of, lock_points, move, party


@dataclass
class Balance:
    user: RewardUser
    parts: list[Any]

    @property
    def restricted(self) -> int:
        return sum(part["amount"] for part in self.parts)

    @property
    def vesting(self) -> int:
        return sum(part["amount"] for part in self.parts if part["available_at"])

    @property
    def available(self) -> int:
        return self.user.balance - self.restricted


@transaction.atomic
def balance_of(user: RewardUser) -> Balance:
    """Return a user's balance, read under the lock so that the total and its parts agree."""
    lock_points(user.tenant)
    user.refresh_from_db()
    parts = user.awards.restricted().values("restriction", "available_at")
    return Balance(user, list(parts.annotate(amount=Sum("held")).order_by("available_at")))


def release(awards: Iterable[Award], points: int) -> int:
    """Lift these awards' restrictions from up to this many points, and return how many."""
    left = points
    for award in awards:
        if taken := min(left, award.held):
            award.held -= taken
            award.save(update_fields=["held"])
            left -= taken
    return points - left


@transaction.atomic
def redeem(
    *,
    user: RewardUser,
    amount: int,
    idempotency_key: str,
    actor: audit.Actor,
    is_donation: bool = False,
    reason: str = "",
) -> Transaction:
    """Debit points that the partner gave something for, once for each idempotency key."""
    balance = balance_of(user)
    txn = Transaction(
        **user.tenant.columns,
        type=Transaction.Type.REDEMPTION,
        points=amount,
        parties=[party(user)],
        reason=reason,
        idempotency_key=idempotency_key,
        fingerprint=fingerprint_of(user.pk, amount, is_donation),
    )
    if earlier := find_duplicate(txn):
        return earlier
    for_donations = user.awards.restricted().filter(restriction=Restriction.DONATION_ONLY)
    spendable = balance.available + (release(for_donations, amount) if is_donation else 0)
    if spendable < amount:
        raise Conflict(f"This user can spend {spendable} points.", reason="insufficient_balance")
    user.balance -= amount
    user.save(update_fields=["balance"])
    book(txn, move(amount, Kind.MEMBER.of(user.pk), Kind.POINTS_ISSUED.of(user.partner_id)))
    audit.record("points.redeemed", txn, actor=actor)
    return txn
