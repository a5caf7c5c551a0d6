"""What a user holds, and taking from it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Sum

from apps.core import audit
from apps.core.errors import Conflict
from apps.ledger.accounts import Kind
from apps.rewards.models import Award, Restriction, RewardUser, Transaction
from apps.rewards.postings import already_booked, book, fingerprint_of, lock_points, move, party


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
    """Under the lock, so that the total and its parts are of the same moment."""
    lock_points(user.tenant)
    user.refresh_from_db()
    parts = user.awards.restricted().values("restriction", "available_at")
    return Balance(user, list(parts.annotate(amount=Sum("held")).order_by("available_at")))


def release(awards: Iterable[Award], points: int) -> int:
    """Take up to this many points out from under these awards' restrictions. Returns how many."""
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
    """The partner has given something for these points, so they leave the books."""
    balance = balance_of(user)
    booking = Transaction(
        **user.tenant.columns,
        type=Transaction.Type.REDEMPTION,
        points=amount,
        parties=[party(user)],
        reason=reason,
        idempotency_key=idempotency_key,
        fingerprint=fingerprint_of(user.pk, amount, is_donation),
    )
    if earlier := already_booked(booking):
        return earlier
    for_donations = user.awards.restricted().filter(restriction=Restriction.DONATION_ONLY)
    spendable = balance.available + (release(for_donations, amount) if is_donation else 0)
    if spendable < amount:
        raise Conflict(f"This user can spend {spendable} points.", reason="insufficient_balance")
    user.balance -= amount
    user.save(update_fields=["balance"])
    book(booking, move(amount, Kind.MEMBER.of(user.pk), Kind.POINTS_ISSUED.of(user.partner_id)))
    audit.record("points.redeemed", booking, actor=actor)
    return booking
