"""What the cash book needs to know of the transfers that a rail makes.

A transfer's amount leaves the rail's figure when it is sent, and our books only when it succeeds.
"""

from collections.abc import Iterable
from datetime import datetime

from django.db.models import Q, QuerySet, Sum

from apps.core.modes import Mode
from apps.gateways import registry
from apps.gateways.rails import BalanceLine, Rail
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.transfers.models import SENT_STATUSES, UNDER_WAY_STATUSES, RailTransfer, TransferStatus


def rails_in_use() -> list[Rail]:
    """Return the rails that are set up, and either switched on or used before."""
    return [
        rail
        for rail in registry.configured_rails()
        if not rail.setup_problems() and (rail.is_on or _was_used(rail.name))
    ]


def made_by(rail_name: str) -> QuerySet[RailTransfer]:
    return RailTransfer.objects.filter(rail=rail_name)


def unanswered(rail_name: str) -> QuerySet[RailTransfer]:
    """Return the transfers that the rail may or may not have made."""
    return made_by(rail_name).filter(status=TransferStatus.SENDING)


def under_way_cents(rail_name: str) -> int:
    return _total(made_by(rail_name).filter(status__in=UNDER_WAY_STATUSES))


def under_way_cents_at(rail_name: str, moment: datetime) -> int:
    """Return what the rail had taken by then, for transfers that the books had not yet ended."""
    made = made_by(rail_name).filter(sent_at__lt=moment).exclude(external_id="")
    # A reversal follows a success, which is taken to have come soon after it was sent.
    ended_later = Q(updated_at__gte=moment) & ~Q(status=TransferStatus.REVERSED)
    return _total(made.filter(Q(status__in=UNDER_WAY_STATUSES) | ended_later))


def named_in(rail_name: str, lines: Iterable[BalanceLine]) -> dict[str, RailTransfer]:
    """Return the transfers of ours that these lines are about, by the rail's ids."""
    ids = {line.transfer_id for line in lines} - {""}
    return {each.external_id: each for each in made_by(rail_name).filter(external_id__in=ids)}


def carries_amount(line: BalanceLine, transfer: RailTransfer) -> bool:
    """Say whether a line moves the transfer's amount, and not only its fee."""
    return abs(line.cents) * 2 > transfer.amount_cents


def fee_in(line: BalanceLine, transfer: RailTransfer) -> int:
    """Return what a line took beyond the transfer's amount. Below zero, it gave a fee back."""
    if not carries_amount(line, transfer):
        return -line.cents
    return -line.cents + (transfer.amount_cents if line.cents > 0 else -transfer.amount_cents)


def contradicted_by(rail_name: str, lines: list[BalanceLine]) -> list[RailTransfer]:
    """Return the transfers whose amount the rail last moved the other way from what we hold."""
    ours, is_out = named_in(rail_name, lines), {}
    for line in lines:
        if (transfer := ours.get(line.transfer_id)) and carries_amount(line, transfer):
            is_out[transfer] = line.cents < 0
    return [each for each in is_out if is_out[each] != _has_left(each)]


def _has_left(transfer: RailTransfer) -> bool:
    return transfer.status in SENT_STATUSES or transfer.is_back_in_bank


def _was_used(rail_name: str) -> bool:
    booked = Line.objects.filter(
        account__in=[Kind.PROVIDER, Kind.IN_TRANSIT], owner=rail_name, entry__mode=Mode.LIVE
    )
    return booked.exists() or made_by(rail_name).exists()


def _total(transfers: QuerySet[RailTransfer]) -> int:
    return int(transfers.aggregate(total=Sum("amount_cents", default=0))["total"])
