import re
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.contributions.models import Contribution, DonationLink, Frequency, PaymentStatus
from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.events.models import Event
from apps.gateways import registry
from apps.gateways.cards import CardGateway


def monthly_providers(mode: str, currency: str) -> list[str]:
    """Return the names of the providers that can save a card, as a monthly gift needs."""
    return [g.name for g in registry.available(mode, currency) if isinstance(g, CardGateway)]


@transaction.atomic
def create_link(*, board: DreamBoard, actor: audit.Actor, **fields: Any) -> DonationLink:
    link = DonationLink(**board.tenant.columns, board=board, **fields)
    if not board.accepts_payments:
        raise Conflict("This board is not taking contributions.", reason="board_not_open")
    if link.tip_cents and not board.partner.tips_enabled:
        raise field_error("tip_cents", "Tips are off for this partner.")
    if link.tip_cents > link.amount_cents:
        raise field_error("tip_cents", "A tip cannot be more than the gift.")
    providers = [gateway.name for gateway in registry.available(board.mode, board.currency)]
    if link.frequency == Frequency.MONTHLY:
        providers = monthly_providers(board.mode, board.currency)
        if not providers:
            raise field_error("frequency", f"No provider for {board.currency} can save a card.")
    if link.provider and link.provider not in providers:
        raise field_error("provider", f"Leave it out, or use one of: {', '.join(providers)}.")
    link.save()
    audit.record("donation_link.created", link, actor=actor)
    return link


def find_link(board: DreamBoard, link_id: str) -> DonationLink | None:
    if not re.fullmatch(r"dl_[a-z0-9]{24}", link_id):
        return None
    return DonationLink.objects.filter(board=board, pk=link_id).first()


def paid_contribution(link: DonationLink) -> Contribution | None:
    """Return a link's first paid contribution, if any. That payment uses the link up."""
    return link.contributions.paid().order_by("completed_at").first()


def link_status(link: DonationLink) -> str:
    """Return the status of a link's first paid contribution, or else of its latest attempt."""
    if paid := paid_contribution(link):
        return paid.status
    latest = link.contributions.order_by("-created_at").first()
    if latest is None:
        return PaymentStatus.PENDING if link.board.accepts_payments else PaymentStatus.FAILED
    return PaymentStatus.PROCESSING if latest.is_open else latest.status


def original_last_day(link: DonationLink) -> date:
    """Return the board's last day as it was when the link was made.

    A deadline is only ever extended, so the link's form has shown no earlier day.
    """
    snapshots = Event.objects.filter(subject_id=link.board_id, created_at__lte=link.created_at)
    deadlines = snapshots.order_by("-created_at").values_list("data__dream_board__deadline")
    known = deadlines.first()
    return timezone.localdate(datetime.fromisoformat(known[0]) if known else link.created_at)


def erase_givers(links: QuerySet[DonationLink]) -> None:
    """Blank the donors' names and email addresses on these links."""
    links.filter(DonationLink.HAS_PERSONAL_DATA).update(donor_email="", first_name="", last_name="")


def erase_donors_of_finished_links() -> None:
    finished = Q(board__ended_at__isnull=False) | Q(contributions__completed_at__isnull=False)
    erase_givers(DonationLink.objects.filter(finished))
