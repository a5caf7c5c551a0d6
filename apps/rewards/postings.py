"""The lock, idempotency check and ledger posting that all movements of points share."""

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
NET_POINTS = F("points") - F("reversed_points")


def lock_points(tenant: Tenant) -> None:
    """Lock a tenant's pools, campaigns and users. Take a board's lock before this one.

    Actions would queue on their pool's row anyway. With a single lock, a batch that names users
    and pools in any order cannot deadlock with another.
    """
    with connection.cursor() as cursor:
        name = f"points:{tenant.partner_id}:{tenant.mode}"
        cursor.execute("SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [name])


def fingerprint_of(*request: Any) -> str:
    return hashlib.sha256(json.dumps(request, sort_keys=True, default=vars).encode()).hexdigest()


def require_same_fingerprint(earlier: Action | Transaction, fingerprint: str) -> None:
    """Raise Conflict if an idempotency key is reused for a different request."""
    if earlier.fingerprint != fingerprint:
        message = f"This key was already used for another request, which made {earlier.pk}."
        raise Conflict(message, reason="idempotency_key_reused")


def find_duplicate(txn: Transaction) -> Transaction | None:
    """Return the transaction that an earlier copy of this request made, if any."""
    same_key = Transaction.objects.filter(
        **txn.tenant.columns, type=txn.type, idempotency_key=txn.idempotency_key
    )
    if earlier := same_key.exclude(idempotency_key="").first():
        require_same_fingerprint(earlier, txn.fingerprint)
    return earlier


def move(points: int, source: Account, target: Account) -> ledger.Move:
    return ledger.Move(points, POINTS, source, target)


def party(user: RewardUser, **extra: Any) -> dict[str, Any]:
    return {"user_id": user.pk, "partner_user_id": user.external_user_id, **extra}


def book(txn: Transaction, *moves: ledger.Move) -> Transaction:
    """Post a transaction's moves to the ledger, save it and record its event."""
    if txn.points:
        txn.entry = ledger.post(f"points_{txn.type}", txn, *moves)
    txn.save()
    TRANSACTION_COMPLETED.record(transaction=txn)
    return txn
