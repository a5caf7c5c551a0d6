"""Books the payments that reach one board at the same moment in one transaction.

They would queue for the board's lock anyway. So one thread takes it, and books those of the threads
that are waiting behind it too. A payment with nobody to wait for is a batch of one, at once. Only a
plain payment goes this way: the first, for the right amount, to an open board.
"""

import logging
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from django.db import IntegrityError, connection, transaction

from apps.boards.models import DreamBoard
from apps.contributions import receipts
from apps.contributions.booking import Credit, credit_together, find_problem
from apps.contributions.models import Contribution, Payment
from apps.core.monitoring.request_ids import current_request_id
from apps.gateways.base import Gateway
from apps.gateways.types import PaymentUpdate

logger = logging.getLogger(__name__)


@dataclass(eq=False)
class _Arrival:
    gateway: Gateway
    update: PaymentUpdate
    contribution_id: str
    request_id: str = field(default_factory=current_request_id.get)
    # None until its batch has committed or failed.
    is_booked: bool | None = None


class _Queue:
    """The payments that wait for one board in this process."""

    def __init__(self, board_id: str) -> None:
        self._board_id = board_id
        # Guards the two fields below, and each arrival's `is_booked`.
        self._changed = threading.Condition()
        self._waiting: list[_Arrival] = []
        self._is_booking = False

    def book(self, arrival: _Arrival) -> None:
        """Wait until another thread has dealt with the payment, or until it is this one's turn."""
        with self._changed:
            self._waiting.append(arrival)
            self._changed.wait_for(lambda: arrival.is_booked is not None or not self._is_booking)
            if arrival.is_booked is not None:
                return
            self._waiting.remove(arrival)
            self._is_booking = True
        batch, booked = [arrival], []

        def gather() -> list[_Arrival]:
            with self._changed:
                batch.extend(self._waiting)
                self._waiting.clear()
            return batch

        try:
            booked = _book(self._board_id, gather)
        except IntegrityError:
            pass  # a provider's id is known already, which `book_payment` deals with
        except Exception:
            logger.exception("A batch of %d failed, so each is booked by itself", len(batch))
        finally:
            with self._changed:
                for each in batch:
                    each.is_booked = each in booked
                self._is_booking = False
                self._changed.notify_all()


_queues: WeakValueDictionary[str, _Queue] = WeakValueDictionary()
_queues_lock = threading.Lock()


def book_in_batch(
    gateway: Gateway, update: PaymentUpdate, *, board_id: str, contribution_id: str
) -> bool:
    """Book a plain payment, and return True once that has committed.

    After False, give it to `book_payment`, which is safe whatever became of the batch.
    """
    arrival = _Arrival(gateway, update, contribution_id)
    if connection.in_atomic_block:  # which could yet roll back, or hold a lock that others wait for
        queue = _Queue(board_id)
    else:
        with _queues_lock:
            queue = _queues.setdefault(board_id, _Queue(board_id))
    queue.book(arrival)
    return bool(arrival.is_booked)


@transaction.atomic
def _book(board_id: str, gather: Callable[[], Sequence[_Arrival]]) -> list[_Arrival]:
    """Book the plain payments among those that have gathered once the lock is ours."""
    board = DreamBoard.objects.lock(board_id)
    arrivals = gather()
    if not board.is_open:
        return []
    gifts = board.contributions.in_bulk([each.contribution_id for each in arrivals])
    credits: dict[_Arrival, Credit] = {}
    raised_cents = board.raised_cents
    for arrival in arrivals:
        gift, update = gifts.pop(arrival.contribution_id, None), arrival.update
        if gift is None or find_problem(gift, update.amount_cents, update.currency):
            continue
        credits[arrival] = _credit(arrival, gift)
        raised_cents += gift.amount_cents
        if board.raised_cents < board.goal_cents <= raised_cents:
            break  # so that `pot.funded` follows this payment's event
    if credits:
        Payment.objects.bulk_create(each.payment for each in credits.values())
        credit_together(board, list(credits.values()))
        for each in credits.values():
            receipts.send_receipt(each.contribution)
    return list(credits)


def _credit(arrival: _Arrival, contribution: Contribution) -> Credit:
    gateway, update = arrival.gateway, arrival.update
    payment = Payment(
        **gateway.columns,
        partner_id=contribution.partner_id,
        contribution=contribution,
        provider_ref=update.payment_id,
        reference=update.reference,
        amount_cents=update.amount_cents,
        currency=update.currency,
        place=Payment.Place.POT,
    )
    return Credit(contribution, payment, payment.source, gateway.actor, arrival.request_id)
