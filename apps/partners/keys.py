"""API keys. The secret is returned once, by the call that makes it; only its hash is kept."""

import hashlib
from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from apps.core import audit
from apps.core.errors import Conflict, invalid
from apps.core.ids import random_text
from apps.partners.models import ApiKey
from apps.partners.scopes import Scope
from apps.partners.tenants import Tenant

ROTATION_OVERLAP = timedelta(hours=24)


class IssuedKey(NamedTuple):
    key: ApiKey
    secret: str


def hash_secret(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def find_key(secret: str) -> ApiKey | None:
    keys = ApiKey.objects.usable(now=timezone.now()).select_related("partner")
    return next(iter(keys.filter(secret_hash=hash_secret(secret))), None)


@transaction.atomic
def issue_key(
    *,
    tenant: Tenant,
    name: str,
    scopes: Iterable[str],
    actor: audit.Actor,
    expires_at: datetime | None = None,
    secret: str | None = None,
) -> IssuedKey:
    scopes = sorted(set(scopes))
    if unknown := [scope for scope in scopes if scope not in Scope.values]:
        raise invalid("scopes", f"There is no scope {unknown[0]}.")
    if expires_at and expires_at <= timezone.now():
        raise invalid("expires_at", "Choose a time in the future.")
    secret = secret or f"cpk_{tenant.mode}_{random_text(32)}"
    key = ApiKey.objects.create(
        **tenant.columns,
        name=name,
        secret_hash=hash_secret(secret),
        hint=f"{secret[:-32]}…{secret[-4:]}",
        scopes=scopes,
        expires_at=expires_at,
    )
    audit.record("api_key.issued", key, actor=actor, scopes=scopes)
    return IssuedKey(key, secret)


@transaction.atomic
def rotate_key(
    *, key_id: str, actor: audit.Actor, overlap: timedelta = ROTATION_OVERLAP
) -> IssuedKey:
    """Issue a successor. The old key works through the overlap, so deploys need not be instant."""
    old = ApiKey.objects.select_for_update().get(pk=key_id)
    if old.status != "active":
        raise Conflict(f"This key is {old.status}. Make a new one.", reason="key_not_active")
    issued = issue_key(tenant=old.tenant, name=old.name, scopes=old.scopes, actor=actor)
    overlap_ends = timezone.now() + overlap
    old.expires_at = min(old.expires_at or overlap_ends, overlap_ends)
    old.save(update_fields=["expires_at"])
    audit.record("api_key.rotated", old, actor=actor, successor=issued.key.pk)
    return issued


@transaction.atomic
def revoke_key(*, key_id: str, actor: audit.Actor) -> ApiKey:
    key = ApiKey.objects.select_for_update().get(pk=key_id)
    if key.revoked_at is None:
        key.revoked_at = timezone.now()
        key.save(update_fields=["revoked_at"])
        audit.record("api_key.revoked", key, actor=actor)
    return key
