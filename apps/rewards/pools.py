from django.db import transaction
from django.utils import timezone

from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.ledger.accounts import Kind
from apps.partners.tenants import Tenant
from apps.rewards.models import Pool, PoolRequest, Transaction
from apps.rewards.postings import book, lock_points, move

MAX_POINTS = 1_000_000_000
MAX_PENDING_REQUESTS = 20


def default_pool(tenant: Tenant) -> Pool:
    defaults = {"name": "Main pool"}
    return Pool.objects.get_or_create(**tenant.columns, is_default=True, defaults=defaults)[0]


def get_pool(tenant: Tenant, pool_id: str) -> Pool:
    if pool := Pool.objects.filter(**tenant.columns, pk=pool_id).first():
        return pool
    raise field_error("token_pool_id", "There is no such pool for this partner in this mode.")


@transaction.atomic
def add_pool(*, tenant: Tenant, name: str, actor: audit.Actor) -> Pool:
    pool = Pool.objects.create(**tenant.columns, name=name)
    audit.record("pool.added", pool, actor=actor)
    return pool


@transaction.atomic
def allocate(*, pool: Pool, points: int, actor: audit.Actor) -> None:
    """Issue new points to a pool."""
    lock_points(pool.tenant)
    pool.refresh_from_db()
    pool.allocated += points
    pool.available += points
    pool.save()
    booking = Transaction(
        **pool.tenant.columns, type=Transaction.Type.ALLOCATION, pool=pool, points=points
    )
    book(booking, move(points, Kind.POINTS_ISSUED.of(pool.partner_id), Kind.POOL.of(pool.pk)))
    audit.record("pool.allocated", pool, actor=actor, points=points)


@transaction.atomic
def request_points(
    *, tenant: Tenant, amount: int, reason: str, actor: audit.Actor, pool: Pool | None = None
) -> PoolRequest:
    """Record a partner's request for more points, for ops to decide."""
    lock_points(tenant)
    pending = PoolRequest.objects.filter(**tenant.columns, status=PoolRequest.Status.PENDING)
    if pending.count() >= MAX_PENDING_REQUESTS:
        message = f"{MAX_PENDING_REQUESTS} requests are waiting for an answer already."
        raise Conflict(message, reason="too_many_requests_pending")
    request = PoolRequest.objects.create(
        **tenant.columns, pool=pool or default_pool(tenant), amount=amount, reason=reason
    )
    audit.record("pool_request.made", request, actor=actor, amount=amount)
    return request


@transaction.atomic
def decide_request(*, request: PoolRequest, approve: bool, actor: audit.Actor) -> None:
    """Approve a pending request and allocate its points, or reject it."""
    lock_points(request.tenant)
    request.refresh_from_db()
    if request.status != PoolRequest.Status.PENDING:
        raise Conflict(f"This request was {request.status} already.", reason="already_decided")
    request.status = PoolRequest.Status.APPROVED if approve else PoolRequest.Status.REJECTED
    request.decided_at = timezone.now()
    request.save()
    audit.record(f"pool_request.{request.status}", request, actor=actor)
    if approve:
        allocate(pool=request.pool, points=request.amount, actor=actor)
