"""Manages API keys.

A secret is returned once, by the call that makes it; only its hash is stored.
"""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from django.db import transaction
from django.utils import timezone

from apps.core import audit
from apps.core.encryption import hash_secret
from apps.core.errors import Conflict, field_error
from apps.core.ids import random_string
from apps.partners.models import ApiKey
from apps.partners.origins import clean_origins
from apps.partners.scopes import Scope
from apps.partners.tenants import Tenant

ROTATION_OVERLAP = timedelta(hours=24)


class IssuedKey(NamedTuple):
    key: ApiKey
    secret: str


def newest_publishable_key(tenant: Tenant) -> ApiKey | None:
    keys = ApiKey.objects.usable(now=timezone.now()).publishable()
    return keys.filter(**tenant.columns).order_by("-created_at").first()


@transaction.atomic
def issue_key(
    *,
    tenant: Tenant,
    name: str,
    scopes: Iterable[str],
    actor: audit.Actor,
    expires_at: datetime | None = None,
    secret: str | None = None,
    needs_signature: bool = False,
) -> IssuedKey:
    """Create an API key, and return it with its secret."""
    scopes = sorted(set(scopes))
    if unknown := [scope for scope in scopes if scope not in Scope.values]:
        raise field_error("scopes", f"There is no scope {unknown[0]}.")
    if expires_at and expires_at <= timezone.now():
        raise field_error("expires_at", "Choose a time in the future.")
    secret = secret or f"cpk_{tenant.mode}_{random_string(32)}"
    key = ApiKey.objects.create(
        **tenant.columns,
        name=name,
        secret_hash=hash_secret(secret),
        hint=f"{secret[:-32]}…{secret[-4:]}",
        scopes=scopes,
        expires_at=expires_at,
        signing_secret=_new_signing_secret(tenant.mode) if needs_signature else "",
    )
    audit.record("api_key.issued", key, actor=actor, scopes=scopes)
    return IssuedKey(key, secret)


@transaction.atomic
def issue_publishable_key(
    *,
    tenant: Tenant,
    name: str,
    origins: Iterable[str],
    actor: audit.Actor,
    secret: str | None = None,
) -> IssuedKey:
    """Create a key for use in web pages, limited to the widget's scope and to these origins."""
    secret = secret or f"cpp_{tenant.mode}_{random_string(32)}"
    issued = issue_key(tenant=tenant, name=name, scopes=[Scope.WIDGET], actor=actor, secret=secret)
    issued.key.public_text, issued.key.origins = secret, clean_origins(origins)
    issued.key.save(update_fields=["public_text", "origins"])
    return issued


@transaction.atomic
def set_origins(*, key_id: str, origins: Iterable[str], actor: audit.Actor) -> ApiKey:
    key = _lock_active(key_id)
    if not key.is_publishable:
        raise Conflict("Only a publishable key has sites.", reason="not_publishable")
    key.origins = clean_origins(origins)
    key.save(update_fields=["origins"])
    audit.record("api_key.origins_changed", key, actor=actor, origins=key.origins)
    return key


@transaction.atomic
def set_signing(*, key_id: str, is_needed: bool, actor: audit.Actor) -> ApiKey:
    """Turn signed requests on or off for a key. Turning them on makes a new signing secret."""
    key = _lock_active(key_id)
    if key.is_publishable:
        raise Conflict("A web page cannot keep a signing secret.", reason="publishable")
    if is_needed and key.needs_signature:
        raise Conflict("This key already needs signed requests.", reason="already_signed")
    key.signing_secret = _new_signing_secret(key.mode) if is_needed else ""
    key.save(update_fields=["signing_secret"])
    audit.record("api_key.signing_changed", key, actor=actor, is_needed=is_needed)
    return key


@transaction.atomic
def rotate_key(
    *, key_id: str, actor: audit.Actor, overlap: timedelta = ROTATION_OVERLAP
) -> IssuedKey:
    """Issue a successor. The old key works through the overlap, so deploys need not be instant."""
    old = _lock_active(key_id)
    common: dict[str, Any] = {"tenant": old.tenant, "name": old.name, "actor": actor}
    if old.is_publishable:
        issued = issue_publishable_key(**common, origins=old.origins)
    else:
        issued = issue_key(**common, scopes=old.scopes, needs_signature=old.needs_signature)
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


def _lock_active(key_id: str) -> ApiKey:
    key = ApiKey.objects.select_for_update().get(pk=key_id)
    if key.status != "active":
        raise Conflict(f"This key is {key.status}. Make a new one.", reason="key_not_active")
    return key


def _new_signing_secret(mode: str) -> str:
    return f"cps_{mode}_{random_string(32)}"
