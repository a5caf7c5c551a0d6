from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

from django.db import models

from apps.core.models import AuditEntry
from apps.core.monitoring.request_ids import current_request_id


@dataclass(frozen=True)
class Actor:
    """The person or system that requests a change, and their reason if they gave one."""

    kind: Literal["parent", "guest", "member", "api_key", "staff", "provider", "system"]
    id: str = ""
    reason: str = ""

    @property
    def is_partner(self) -> bool:
        """Whether a partner is acting, by a key or through one of its staff in the portal."""
        return self.kind in ("api_key", "member")

    def because(self, reason: str) -> Self:
        return replace(self, reason=reason)


SYSTEM = Actor("system")
GUEST = Actor("guest")


def record(action: str, subject: models.Model, *, actor: Actor, **details: Any) -> None:
    """Append an entry to the audit log, with the current request's id."""
    new_entry(action, subject, actor=actor, **details).save(force_insert=True)


def record_each(
    action: str, subjects: Iterable[models.Model], *, actor: Actor, **details: Any
) -> None:
    """Append the same entry for each subject, with one query."""
    record_entries(new_entry(action, each, actor=actor, **details) for each in subjects)


def record_entries(entries: Iterable[AuditEntry]) -> None:
    """Append entries from `new_entry`, with one query."""
    AuditEntry.objects.bulk_create(entries)


def new_entry(
    action: str,
    subject: models.Model,
    *,
    actor: Actor,
    request_id: str | None = None,
    **details: Any,
) -> AuditEntry:
    """Build an entry. It takes a `request_id` for work that is done on another request's behalf."""
    return AuditEntry(
        action=action,
        subject_id=subject.pk,
        board_id=getattr(subject, "board_id", None) or "",
        actor_kind=actor.kind,
        actor_id=actor.id,
        reason=actor.reason,
        details=details,
        request_id=current_request_id.get() if request_id is None else request_id,
    )
