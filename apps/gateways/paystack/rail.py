"""Sends bank transfers from our Paystack balance."""

import re
from datetime import date, timedelta
from typing import Any
from urllib.parse import quote

from apps.core import outbound
from apps.gateways.account import PARSING_ERRORS
from apps.gateways.base import load_json
from apps.gateways.paystack import balance_ledger
from apps.gateways.paystack.api import PaystackAccount, error_of
from apps.gateways.rails import (
    BalanceLine,
    Bank,
    BankAccount,
    DuplicateReferenceError,
    Identity,
    InsufficientBalanceError,
    InvalidAccountError,
    Rail,
    TransferOrder,
    TransferOutcome,
    TransferUpdate,
)
from apps.gateways.types import (
    GatewayError,
    InvalidRequestError,
    UnreadableResponseError,
)

_OUTCOMES = {
    "otp": TransferOutcome.NEEDS_CODE,
    "received": TransferOutcome.PENDING,
    "pending": TransferOutcome.PENDING,
    "success": TransferOutcome.SUCCEEDED,
    "failed": TransferOutcome.FAILED,
    "reversed": TransferOutcome.FAILED,
    "abandoned": TransferOutcome.NOT_APPROVED,
    "rejected": TransferOutcome.NOT_APPROVED,
    "blocked": TransferOutcome.NOT_APPROVED,
}
# Each error's code, and how its message begins where it comes with no code that we know.
_REFUSALS: dict[type[GatewayError], tuple[str, tuple[str, ...]]] = {
    DuplicateReferenceError: (
        "duplicate_transfer_reference",
        ("please provide a unique reference",),
    ),
    InsufficientBalanceError: ("insufficient_balance", ("your balance is not enough",)),
    InvalidAccountError: (
        "invalid_transfer_recipient",
        (
            *("recipient specified is invalid", "bank code is invalid"),
            *("account closed", "account number is invalid"),
        ),
    ),
}
_REFERENCE = re.compile(r"[a-z0-9_-]{1,50}")


class PaystackRail(PaystackAccount, Rail):
    name = "paystack_balance"
    provider = "paystack"
    label = "Paystack"
    # Paystack takes less, but in its ledger a smaller amount could pass for a fee.
    min_cents = 10_00
    max_cents = 1_000_000_00
    fee_cents = 3_00
    top_up_basis_points = 100

    def banks(self) -> list[Bank]:
        query = {"currency": self.currency}
        listed = self.data("GET", "bank", params=query)
        checkable = self.data("GET", "bank", params={**query, "enabled_for_verification": "true"})
        with self.parsing():
            personal = {
                row["code"] for row in checkable if "personal" in (row.get("supported_types") or ())
            }
            return [
                Bank(row["code"], row["name"], can_be_checked=row["code"] in personal)
                for row in listed
                if row.get("code") and row.get("active") is not False and not row.get("is_deleted")
            ]

    def check_account(self, account: BankAccount, identity: Identity) -> bool:
        body = {
            "bank_code": account.branch_code,
            "country_code": "ZA",
            "account_number": account.number,
            "account_name": account.holder,
            "account_type": "personal",
            "document_type": "passportNumber" if identity.is_passport else "identityNumber",
            "document_number": identity.number,
        }
        response = self.request("POST", "bank/validate", json=body)
        if response.status == 400 and _data_field(response.body, "verified") is False:
            return False
        with self.parsing():
            result = self.read(response)["data"]
            if not isinstance(result["verified"], bool):
                raise TypeError("no verdict")
            answers = ("accountOpen", "accountAcceptsCredits", "accountHolderMatch")
            return result["verified"] and all(result.get(name) is not False for name in answers)

    def create_recipient(self, account: BankAccount) -> str:
        sent = {"account_number": account.number, "bank_code": account.branch_code}
        body = {**sent, "type": "basa", "name": account.holder, "currency": self.currency}
        recipient = self.data("POST", "transferrecipient", json=body)
        with self.parsing():
            # A repeated number returns the existing recipient, which may be at another bank.
            if {name: recipient["details"][name] for name in sent} != sent:
                raise InvalidRequestError(
                    "Paystack holds this account number with other bank details."
                )
            return _identifier(recipient["recipient_code"])

    def send(self, order: TransferOrder) -> TransferUpdate:
        body = {
            "source": "balance",
            "amount": order.amount_cents,
            "currency": self.currency,  # or it would be naira
            "recipient": order.recipient,
            "reference": order.reference,
            "reason": order.description,
        }
        return self._update(self.request("POST", "transfer", json=body), order.reference)

    def look_up(self, reference: str) -> TransferUpdate | None:
        response = self.request("GET", f"transfer/verify/{quote(reference, safe='')}")
        if response.status != 404:
            return self._update(response, reference)
        if error_of(response)[1].lower().startswith("transfer not found"):
            return None
        raise UnreadableResponseError("A 404 came that is not Paystack’s word on the transfer.")

    def submit_code(self, transfer_code: str, one_time_code: str) -> None:
        body = {"transfer_code": transfer_code, "otp": one_time_code}
        self.read(self.request("POST", "transfer/finalize_transfer", json=body))

    def balance_cents(self) -> int:
        balances = self.data("GET", "balance")
        with self.parsing():
            ours = [row["balance"] for row in balances if row["currency"] == self.currency]
            return sum(map(balance_ledger.whole_cents, ours))

    def balance_lines(self, since: date) -> list[BalanceLine]:
        # Paystack's days are in UTC, and begin after ours.
        rows = list(self.rows("balance/ledger", **{"from": str(since - timedelta(days=1))}))
        with self.parsing():
            ours = [row for row in rows if row["currency"] == self.currency]
            for row in ours:
                self._check_domain(row.get("domain") or self.mode)
            return balance_ledger.parse(ours)

    def reference_in(self, notification: bytes) -> str:
        try:
            event = load_json(notification)
            reference: str = event["data"]["reference"]
            is_transfer = event["event"].startswith("transfer.")
            return reference if is_transfer and _REFERENCE.fullmatch(reference) else ""
        except PARSING_ERRORS:
            return ""

    def read(self, response: outbound.Response) -> Any:
        """Return a response's JSON, or raise the error that its refusal stands for."""
        if response.is_success:
            return super().read(response)
        code, message = error_of(response)
        if not (code or message):
            # Something between us and Paystack answered, so the call may have gone through.
            raise UnreadableResponseError(f"Paystack answered {response.status}, with no reason.")
        # A message can quote an account or identity number.
        detail = re.sub(r"\S*\d\S*", "…", f"{code} {message[:200]}".strip())
        for error_class, (known_code, beginnings) in _REFUSALS.items():
            if code == known_code or message.lower().startswith(beginnings):
                raise error_class(f"Paystack answered {response.status}: {detail}")
        raise self.declined_error(response, detail)

    def _update(self, response: outbound.Response, reference: str) -> TransferUpdate:
        with self.parsing():
            transfer = self.read(response)["data"]
            self._check_domain(transfer["domain"])
            if transfer["reference"] != reference:
                raise ValueError("another transfer")
            recipient = transfer.get("recipient")
            code = recipient.get("recipient_code") if isinstance(recipient, dict) else None
            return TransferUpdate(
                outcome=_OUTCOMES[transfer["status"]],
                status=transfer["status"],
                reference=reference,
                id=_identifier(transfer["id"]),
                code=_identifier(transfer["transfer_code"]),
                amount_cents=balance_ledger.whole_cents(transfer["amount"]),
                currency=_identifier(transfer["currency"]),
                recipient=_identifier(code) if code else "",
            )

    def _check_domain(self, domain: object) -> None:
        if domain != self.mode:
            raise UnreadableResponseError(f"Paystack’s answer is not from {self.mode} mode.")


def _identifier(value: object) -> str:
    if type(value) not in (int, str) or not re.fullmatch(r"[!-~]{1,64}", str(value)):
        raise ValueError("not an identifier")
    return str(value)


def _data_field(body: bytes, name: str) -> object:
    try:
        return load_json(body)["data"][name]
    except PARSING_ERRORS:
        return None
