"""Reads a payout's audit trail for its partner, without ChipIn's staff's names or reasons."""

from datetime import datetime
from typing import NamedTuple

from apps.core.models import AuditEntry
from apps.payouts.models import Payout
from apps.portal.actors import names_by_id

_CLAIMED = "payout.claimed"
_LABELS = {
    _CLAIMED: "Claimed",
    "payout.completed": "Confirmed as paid",
    "payout.failed": "Reported as failed",
    "payout.returned": "Came back",
    "payout.retried": "Retried",
    "payout.cancelled": "Cancelled",
    "payout.taken_over": "Taken over",
    "payout.handed_back": "Handed back to you",
    "payout.confirmation_refused": "Confirmation kept for review",
    "payout.confirmation_accepted": "Confirmation accepted",
    "payout.confirmation_dismissed": "Confirmation dismissed",
}


class Step(NamedTuple):
    at: datetime
    label: str
    who: str
    actor_id: str


def steps(payout: Payout) -> list[Step]:
    """Return what was done to a payout, newest first."""
    entries = AuditEntry.objects.filter(subject_id=payout.pk, action__in=_LABELS).order_by("-pk")
    names = names_by_id(payout.partner_id, {entry.actor_id for entry in entries})
    return [
        Step(each.created_at, _LABELS[each.action], _who(each, names), each.actor_id)
        for each in entries
    ]


def latest_claim(payout: Payout) -> Step | None:
    return next((step for step in steps(payout) if step.label == _LABELS[_CLAIMED]), None)


def _who(entry: AuditEntry, names: dict[str, str]) -> str:
    if entry.actor_kind == "api_key":
        return f"Your key {names.get(entry.actor_id, '')}".strip()
    return names.get(entry.actor_id, "The family" if entry.actor_kind == "parent" else "ChipIn")
