"""Keeps the querysets that limit a request to its tenant."""

from functools import lru_cache
from typing import Any

from django.db.models import Manager, QuerySet

from apps.partners.tenants import Tenant


def tenant_rows(rows: QuerySet[Any] | Manager[Any], tenant: Tenant) -> QuerySet[Any]:
    """Filter a long-lived queryset or a manager to one tenant.

    The filter is built once and copied after that, which is several times quicker.
    """
    return _filtered(rows, rows.model._meta.label, tenant).all()


@lru_cache(maxsize=512)
def _filtered(rows: Any, model: str, tenant: Tenant) -> QuerySet[Any]:
    # `model` is only for the cache's key, since two models' managers can be equal.
    return rows.filter(**tenant.columns)  # type: ignore[no-any-return]
