"""Builds a board's timeline: its audit entries as sentences, in time order."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.core.paginator import Page, Paginator
from django.urls import reverse

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.core.formats.money import format_money
from apps.core.models import AuditEntry

_ADMIN_PAGE_BY_ID_PREFIX = {
    "con": "contributions_contribution",
    "pmt": "contributions_payment",
    "re": "contributions_refund",
    "dif": "contributions_difference",
    "po": "payouts_payout",
    "rt": "transfers_railtransfer",
}


@dataclass
class TimelineEntry:
    at: datetime
    action: str
    url: str
    details: str
    actor: str
    reason: str


def board_timeline(board: DreamBoard, *, page: str | None) -> Page[Any]:
    entries = AuditEntry.objects.filter(board_id=board.pk).order_by("created_at", "pk")
    timeline: Page[Any] = Paginator(entries, 300).get_page(page)
    emails = dict(
        User.objects.filter(pk__in={e.actor_id for e in timeline}).values_list("pk", "email")
    )
    timeline.object_list = [
        TimelineEntry(
            at=entry.created_at,
            action=entry.action.replace(".", " ").replace("_", " ").capitalize(),
            url=_subject_url(entry.subject_id),
            details=", ".join(
                _format_detail(name, value, board) for name, value in entry.details.items()
            ),
            actor=emails.get(entry.actor_id) or f"{entry.actor_kind} {entry.actor_id}".strip(),
            reason=entry.reason,
        )
        for entry in timeline
    ]
    return timeline


def _subject_url(subject_id: str) -> str:
    page = _ADMIN_PAGE_BY_ID_PREFIX.get(subject_id.partition("_")[0])
    return reverse(f"admin:{page}_change", args=[subject_id]) if page else ""


def _format_detail(name: str, value: Any, board: DreamBoard) -> str:
    if name.endswith("_cents"):
        return format_money(value, board.currency)
    return f"{name.replace('_', ' ')} {', '.join(value) if isinstance(value, list) else value}"
