"""The interface of a rail: a service that pays into bank accounts from a balance of ours."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from typing import ClassVar

from apps.gateways.account import ProviderAccount
from apps.gateways.types import DeclinedError, GatewayUnavailableError

_ON = ("true", "yes", "on", "1")
_OFF = ("false", "no", "off", "0", "")


@dataclass(frozen=True)
class Bank:
    branch_code: str
    name: str
    # The rail can ask it whose a personal account is.
    can_be_checked: bool


@dataclass(frozen=True)
class BankAccount:
    holder: str
    number: str = field(repr=False)
    branch_code: str


@dataclass(frozen=True)
class Identity:
    """The number of a South African identity document, or of a passport."""

    number: str = field(repr=False)
    is_passport: bool = False


@dataclass(frozen=True)
class TransferOrder:
    # Ours. The rail makes at most one transfer under it.
    reference: str
    amount_cents: int
    # From `Rail.create_recipient`.
    recipient: str
    # For the recipient's statement.
    description: str


class TransferOutcome(StrEnum):
    PENDING = "pending"
    # It waits for a one-time code that the rail sent to the operator.
    NEEDS_CODE = "needs_code"
    SUCCEEDED = "succeeded"
    # The account was not credited, and the money is back. This can follow SUCCEEDED.
    FAILED = "failed"
    # The rail never tried the account, for want of a code or an approval of ours.
    NOT_APPROVED = "not_approved"


@dataclass(frozen=True)
class TransferUpdate:
    """The rail's record of one transfer."""

    outcome: TransferOutcome
    # The rail's own word for it, for ops.
    status: str
    reference: str
    # The rail's id, as its balance's lines give it, and the code that its dashboard shows.
    id: str
    code: str
    amount_cents: int
    currency: str
    # Blank where the answer does not name the recipient by its code.
    recipient: str = ""


class BalanceLineKind(StrEnum):
    # A transfer's amount or fee, or both, leaving or coming back.
    TRANSFER = "transfer"
    # A guest's payment or refund at the same provider, which went through this balance.
    PAYMENT = "payment"
    FEE = "fee"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class BalanceLine:
    id: str
    kind: BalanceLineKind
    day: date
    # Above zero adds to the balance.
    cents: int
    # For a transfer, its `TransferUpdate.id`.
    transfer_id: str = ""
    description: str = ""


class DuplicateReferenceError(GatewayUnavailableError):
    """A transfer with this reference exists. Only a look-up can say what became of it."""


class InsufficientBalanceError(DeclinedError):
    """The balance does not cover the amount and its fee."""


class InvalidAccountError(DeclinedError):
    """The bank account is closed, barred or does not exist."""


class Rail(ProviderAccount, ABC):
    """The adapter that sends bank transfers. It translates, and never touches the database.

    Its `name` is its balance's in the ledger. A `DeclinedError` means that nothing was done, and
    a `GatewayUnavailableError` that something may have been.
    """

    # The gateway whose settings and webhook it shares.
    provider: ClassVar[str]
    min_cents: ClassVar[int]
    max_cents: ClassVar[int]
    # Published prices with tax, to work out a shortfall. The books take the real ones.
    fee_cents: ClassVar[int]
    top_up_basis_points: ClassVar[int]

    def setting(self, option: str) -> str:
        return f"{self.provider}_{self.mode}_{option}".upper()

    @property
    def is_on(self) -> bool:
        """Whether the operator has switched transfers on."""
        return self.option("transfers").lower() in _ON

    def switch_problems(self) -> list[str]:
        if self.option("transfers").lower() in (*_ON, *_OFF):
            return []
        return [f"{self.setting('transfers')} must be true or false."]

    @abstractmethod
    def banks(self) -> list[Bank]:
        """List the banks that it pays into."""

    @abstractmethod
    def check_account(self, account: BankAccount, identity: Identity) -> bool:
        """Return whether the bank says that the account is this person's, and takes credits."""

    @abstractmethod
    def create_recipient(self, account: BankAccount) -> str:
        """Return the rail's code for an account. It is safe to repeat."""

    @abstractmethod
    def send(self, order: TransferOrder) -> TransferUpdate:
        """Make a transfer, or raise `DuplicateReferenceError` if its reference has one."""

    @abstractmethod
    def look_up(self, reference: str) -> TransferUpdate | None:
        """Return a transfer's record, or None if the rail has none at this moment."""

    @abstractmethod
    def submit_code(self, transfer_code: str, one_time_code: str) -> None:
        """Give the one-time code that a transfer waits for."""

    @abstractmethod
    def balance_cents(self) -> int:
        """Return what is available to send. Transfers under way have left it already."""

    @abstractmethod
    def balance_lines(self, since: date) -> list[BalanceLine]:
        """List each change in the balance from at least this day on."""

    @abstractmethod
    def reference_in(self, notification: bytes) -> str:
        """Return the reference of the transfer that a webhook is about, or else a blank."""
