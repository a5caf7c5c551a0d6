"""What every movement of points shares: the lock, the key that repeats it, and the entry."""

import hashlib
import json
from typing import Any

from django.db import connection
from django.db.models import F

from apps.core.errors import Conflict
from apps.ledger import services as ledger
from apps.ledger.accounts import Account
from apps.partners.tenants import Tenant
from apps.rewards.event_types import TRANSACTION_COMPLETED
from apps.rewards.models import Action, RewardUser, Transaction

POINTS = "PTS"
# Of an action or an award.
POINTS_KEPT = F("points") - F("reversed_points")


def lock_points(tenant: Tenant) -> None:
    """One lock for a tenant's pools, campaigns and users. A board's lock comes before it.

    Actions would queue on their pool's row anyway. With a single lock, a batch that names users
    and pools in any order cannot deadlock with another.
    """
    with connection.cursor() as cursor:
        name = f"points:{tenant.partner_id}:{tenant.mode}"
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [name])


def fingerprint_of(*request: Any) -> str:
    return hashlib.sha256(json.dumps(request, sort_keys=True, default=vars).encode()).hexdigest()


def require_same(earlier: Action | Transaction, fingerprint: str) -> None:
    if earlier.fingerprint != fingerprint:
        message = f"This key was already used for another request, which made {earlier.pk}."
        raise Conflict(message, reason="idempotency_key_reused")


def already_booked(booking: Transaction) -> Transaction | None:
    """The transaction that an earlier copy of this request made."""
    same_key = Transaction.objects.filter(
        **booking.tenant.columns, type=booking.type, idempotency_key=booking.idempotency_key
    )
    if earlier := same_key.exclude(idempotency_key="").first():
        require_same(earlier, booking.fingerprint)
    return earlier


def move(points: int, source: Account, target: Account) -> ledger.Move:
    return ledger.Move(points, POINTS, source, target)


def party(user: RewardUser, **facts: Any) -> dict[str, Any]:
    return {"user_id": user.pk, "partner_user_id": user.external_user_id, **facts}


def book(booking: Transaction, *moves: ledger.Move) -> Transaction:
    if booking.points:
        booking.entry = ledger.post(f"points_{booking.type}", booking, *moves)
    booking.save()
    TRANSACTION_COMPLETED.record(transaction=booking)
    return booking
