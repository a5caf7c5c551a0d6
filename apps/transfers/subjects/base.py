from abc import ABC, abstractmethod
from datetime import datetime, timedelta
from typing import Any, ClassVar, Self

from django.conf import settings
from django.db.models import QuerySet

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.core import audit
from apps.ledger.accounts import Account, Kind
from apps.transfers.models import RailTransfer


class Subject(ABC):
    """Something that is owed into a bank account, as a transfer sees it.

    The methods that change it need its lock.
    """

    kind: ClassVar[str]

    def __init__(self, record: Any) -> None:
        self.record = record

    @classmethod
    @abstractmethod
    def due(cls) -> QuerySet[Any]:
        """Return the live records that have an account, and that no one is paying or holding."""

    @classmethod
    @abstractmethod
    def load(cls, record_id: str) -> Self: ...

    @classmethod
    @abstractmethod
    def lock(cls, record_id: str) -> Self: ...

    @property
    @abstractmethod
    def label(self) -> str:
        """What it is, for ops."""

    @property
    @abstractmethod
    def series(self) -> str:
        """The id that its references are numbered under: an older record's, under the same lock."""

    @property
    @abstractmethod
    def amount_cents(self) -> int: ...

    @property
    @abstractmethod
    def account(self) -> dict[str, str] | None: ...

    @property
    @abstractmethod
    def send_from(self) -> datetime:
        """When its cooling time and any other wait end."""

    @property
    @abstractmethod
    def is_held(self) -> bool:
        """Whether something since it started says that it should not be sent after all."""

    @property
    def is_due(self) -> bool:
        return self.due().filter(pk=self.record.pk).exists()

    @property
    def board(self) -> DreamBoard | None:
        return None

    @property
    def parent(self) -> User | None:
        """The user whose account it should be, and who can be asked to prove that."""
        return None

    @property
    def payees(self) -> list[str]:
        """What the recipient goes by in `PayeeAccount`, their present name first."""
        return [self.parent.pk] if self.parent else []

    @property
    def email(self) -> str:
        """Whom to tell of each step."""
        return self.parent.email if self.parent else ""

    @property
    def language(self) -> str:
        """What to tell them in. Blank for English."""
        return ""

    @property
    def url(self) -> str:
        """Where they can follow it."""
        return ""

    @property
    def needs_two(self) -> bool:
        return self.amount_cents > settings.SECOND_PERSON_ABOVE_CENTS

    @property
    def approver_id(self) -> str | None:
        """Whoever has approved the record itself, which counts as the first of two people."""
        return None

    @abstractmethod
    def flags(self) -> dict[str, str]:
        """Apply the rules that are particular to this kind."""

    def refresh_from_provider(self) -> None:  # noqa: B027 - most have no provider
        """Learn whether it was paid in some other way, with no lock held."""

    @abstractmethod
    def start(self, rail: str) -> None:
        """Reserve it for a rail, so that no one else can pay or change it."""

    @abstractmethod
    def release(self) -> None:
        """Undo `start`, for a transfer that never reached the account."""

    def discard(self, actor: audit.Actor) -> None:  # noqa: B027 - most exist without a transfer
        """Undo whatever was made only for a transfer that will not be sent."""

    @abstractmethod
    def complete(self, transfer: RailTransfer, actor: audit.Actor) -> None:
        """Book it as paid from the rail's balance."""

    @abstractmethod
    def fail(self, actor: audit.Actor) -> None:
        """Record that the account did not take it, and ask for another."""

    @abstractmethod
    def reverse(self, transfer: RailTransfer, actor: audit.Actor, *, to_our_bank: bool) -> None:
        """Make it owed again after `complete`, and ask for another account."""


def balance_account(transfer: RailTransfer) -> Account:
    return Kind.PROVIDER.of(transfer.rail)


def cooling_time() -> timedelta:
    return timedelta(hours=settings.TRANSFER_COOLING_HOURS)


def latest(moment: datetime, *others: datetime | None) -> datetime:
    return max([moment, *filter(None, others)])
