"""Rules about the board that the money came from."""

from collections import Counter
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from apps.boards.models import DreamBoard, Report
from apps.contributions.models import Contribution, Dispute, Refund


def pot_flags(board: DreamBoard) -> dict[str, str]:
    return young_board(board) | one_giver(board) | unpaid_checkouts(board) | complaints(board)


def young_board(board: DreamBoard) -> dict[str, str]:
    age = (board.ended_at or timezone.now()) - (board.published_at or board.created_at)
    least = settings.TRANSFER_MIN_BOARD_HOURS
    if age >= timedelta(hours=least):
        return {}
    hours = age // timedelta(hours=1)
    return {"young_board": f"The board was open for only {hours} of the usual {least} hours."}


def one_giver(board: DreamBoard) -> dict[str, str]:
    """Flag a pot that is mostly one person's. Gifts with one user, address or name are theirs."""
    gifts = list(board.contributions.completed())
    totals: Counter[tuple[str, str]] = Counter()
    for gift in gifts:
        for mark in _marks(gift):
            totals[mark] += gift.unrefunded_cents
    total_cents = sum(gift.unrefunded_cents for gift in gifts)
    top_cents = max(totals.values(), default=0)
    if top_cents * 100 <= total_cents * settings.TRANSFER_MAX_GIVER_PERCENT:
        return {}
    return {"one_giver": f"One giver paid {top_cents * 100 // total_cents} % of the pot."}


def _marks(gift: Contribution) -> list[tuple[str, str]]:
    marks = {
        "gift": gift.pk,
        "user": gift.user_id or "",
        "email": gift.email,
        "name": " ".join(gift.contributor_name.casefold().split()),
    }
    return [(kind, value) for kind, value in marks.items() if value]


def unpaid_checkouts(board: DreamBoard) -> dict[str, str]:
    """Flag many unpaid checkouts. In a big class some always are, so they must be the most too."""
    paid = board.contributions.paid().count()
    unpaid = board.contributions.count() - paid
    if unpaid <= max(paid, settings.TRANSFER_MAX_UNPAID_CHECKOUTS):
        return {}
    return {"unpaid_checkouts": f"{unpaid} checkouts failed or were left, and {paid} were paid."}


def complaints(board: DreamBoard) -> dict[str, str]:
    """Flag open reports, disputes and chargebacks, on this board or another of its parent's."""
    same_parent = Q(owner=board.owner_id) if board.owner_id else Q()
    boards = DreamBoard.objects.filter(Q(pk=board.pk) | same_parent)
    counts = {
        name: rows.filter(**{f"{path}__in": boards}).count()
        for name, (rows, path) in _complaints().items()
    }
    if max(counts.values()) <= settings.TRANSFER_MAX_COMPLAINTS and not board.hidden_at:
        return {}
    found = [f"{name}: {count}" for name, count in counts.items() if count]
    found += ["ops have hidden it"] if board.hidden_at else []
    # The counts are in the name, so that a new complaint stops a transfer that ops had released.
    name = "complaints:" + "-".join(map(str, counts.values()))
    return {name: f"The board, or another of its parent’s, has complaints ({', '.join(found)})."}


def boards_with_complaints() -> Q:
    """Match the payouts whose own board has more complaints of a kind than the setting allows."""
    matches = Q()
    for rows, path in _complaints().values():
        counted = rows.filter(**{path: OuterRef("board")}).values(path).annotate(count=Count("pk"))
        matches |= Q(Exists(counted.filter(count__gt=settings.TRANSFER_MAX_COMPLAINTS)))
    return matches


def _complaints() -> dict[str, tuple[QuerySet[Any], str]]:
    """Return each kind of complaint, and the path from one to its board."""
    by_payment = "payment__contribution__board"
    return {
        "open reports": (Report.objects.filter(closed_at=None), "board"),
        "disputes": (Dispute.objects.not_won(), by_payment),
        "chargebacks": (Refund.objects.filter(cause=Refund.Cause.CHARGEBACK), by_payment),
    }
