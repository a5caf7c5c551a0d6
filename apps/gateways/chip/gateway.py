import base64
import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from typing import Any
from urllib.parse import urlencode

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from django.utils.translation import gettext_lazy as _

from apps.gateways.activity import Activity, ActivityLine
from apps.gateways.base import load_json
from apps.gateways.cards import CardGateway
from apps.gateways.chip import purchases
from apps.gateways.chip.activity import fee_lines, with_balance
from apps.gateways.prices import fee_with_tax
from apps.gateways.rows import unreadable_line
from apps.gateways.types import (
    BookedPayment,
    CardRemovedError,
    Checkout,
    DeclinedError,
    NotFoundError,
    Order,
    PaymentUpdate,
    RefundTotals,
    UnreadableResponseError,
    WebhookRequest,
    WebhookVerificationError,
)

_URLS = {"url": "https://gate.chip-in.asia/api/v1"}
_INVALID_TOKEN_CODES = ("invalid_recurring_token", "recurring_token_expired")
_CARD_METHODS = ("visa", "mastercard", "maestro")
_SERVICE_TAX_PERCENT = 8


class Chip(CardGateway):
    """The adapter for CHIP Collect.

    CHIP has no idempotency key, so every operation retrieves the purchase first.
    """

    name = "chip"
    label = "CHIP"
    method = _("Card or FPX")
    required = ("secret_key", "brand_id", "public_keys")
    base_urls = {"live": _URLS, "test": _URLS}  # the key chooses the mode
    domains = ("chip-in.asia",)
    opens_checkouts_remotely = True
    lists_settlements = False
    needs_email = True

    def __init__(self, mode: str, options: Mapping[str, str]) -> None:
        super().__init__(mode, options)
        self.currency = self.option("currency") or "MYR"
        self._brand_id = _canonical_uuid(self.option("brand_id"))

    def start_checkout(self, order: Order) -> Checkout:
        body: dict[str, object] = {
            "brand_id": self._brand_id,
            "reference": order.reference,
            "client": {"email": order.email},
            "purchase": {
                "currency": order.currency,
                "products": [{"name": "ChipIn birthday gift", "price": order.amount_cents}],
                "due_strict": True,
            },
            "due": int(order.expires_at.timestamp()),
            "success_redirect": order.return_url,
            "failure_redirect": order.cancel_url,
            "cancel_redirect": order.cancel_url,
            "skip_capture": order.hold,
            "force_recurring": order.save_card,
        }
        if order.hold or order.save_card:  # FPX would take the money at once, and save nothing
            body["payment_method_whitelist"] = _CARD_METHODS
        with self.ignoring_pause():
            purchase = self._api("POST", "purchases/", body)
        with self.parsing():
            self._check_mode(purchase)
            charged = purchase["purchase"]["total"], purchase["purchase"]["currency"]
            if charged != (order.amount_cents, order.currency):  # CHIP may convert at creation
                raise DeclinedError(
                    f"CHIP would charge {charged[0]} {charged[1]}, which is not the order."
                )
            return Checkout(
                url=self.validate_checkout_url(purchase["checkout_url"]), id=purchase["id"]
            )

    def authenticate(self, request: WebhookRequest) -> None:
        for key in self._public_keys():
            with suppress(InvalidSignature, ValueError):
                signature = base64.b64decode(request.headers.get("X-Signature", ""))
                key.verify(signature, request.body, padding.PKCS1v15(), hashes.SHA256())
                return
        raise WebhookVerificationError("The signature does not match.")

    def read_notification(self, body: bytes) -> list[PaymentUpdate]:
        """Retrieve the purchase that the notification names, and return its current updates.

        The body is only a snapshot, and can be replayed.
        """
        with self.parsing():
            purchase_id = purchases.purchase_id_of(load_json(body))
            return self._updates(self._retrieve(purchase_id)) if purchase_id else []

    def look_up(self, orders: Sequence[Order]) -> Iterator[PaymentUpdate]:
        for order in orders:
            if order.checkout_id:
                yield from self._updates(self._retrieve(order.checkout_id))

    def statement(
        self, start: datetime, end: datetime, known: Iterable[Order]
    ) -> Iterator[PaymentUpdate]:
        for order in known:
            yield from self.parse_row(
                lambda each: list(self.look_up([each])),
                order,
                reference=order.reference,
                row_id=order.checkout_id,
            )

    def cancel_checkout(self, order: Order) -> None:
        self._run_operation(order, "cancel", only_if=purchases.PAYABLE)

    def capture(self, order: Order) -> list[PaymentUpdate]:
        return self._run_operation(order, "capture", only_if=("hold",))

    def release(self, order: Order) -> list[PaymentUpdate]:
        return self._run_operation(order, "release", only_if=("hold",))

    def charge(self, order: Order, token: str) -> list[PaymentUpdate]:
        return self._run_operation(
            order, "charge", {"recurring_token": token}, only_if=purchases.UNPAID
        )

    def mark_as_paid(self, order: Order) -> None:
        self._run_operation(order, "mark_as_paid", only_if=purchases.PAYABLE)

    def delete_card(self, token: str) -> bool:
        with self.parsing():
            if not self._retrieve(token)["is_recurring_token"]:
                return True
            path = f"purchases/{token}/delete_recurring_token/"
            return not self._api("POST", path)["is_recurring_token"]

    def refund_totals(self, paid: BookedPayment) -> RefundTotals:
        with self.parsing():
            purchase = self._retrieve(paid.payment_id)
            has_pending_refund = purchase["status"] == "pending_refund"
            return RefundTotals(purchases.refunded_cents(purchase), has_pending_refund)

    def refund(self, paid: BookedPayment, amount_cents: int, *, key: str) -> bool:
        result = self._api("POST", f"purchases/{paid.payment_id}/refund/", {"amount": amount_cents})
        with self.parsing():
            return bool(result["type"] == "payment")  # a pending one returns the Purchase

    def activity(self, since: date, payments: Sequence[BookedPayment]) -> Activity:
        """Return the fees of these payments, however old they are, and the balance."""
        purchase_ids = dict.fromkeys(paid.payment_id for paid in payments)
        # A reversed chargeback is booked under an id of our own, and has no purchase.
        lines = [line for each in purchase_ids if _is_uuid(each) for line in self._fee_lines(each)]
        balances = self._balances()
        with self.parsing():
            return with_balance(lines, balances, self.currency)

    def try_credentials(self) -> None:
        self._balances()

    def estimate_fee(self, amount_cents: int) -> int:
        """Return the price of a local credit card or, on a small amount, FPX's flat RM 1."""
        fpx_cents = 1_00 if self.currency == "MYR" else 0
        return fee_with_tax(
            amount_cents, "2", minimum_cents=fpx_cents, tax_percent=_SERVICE_TAX_PERCENT
        )

    def setup_problems(self) -> list[str]:
        if problems := super().setup_problems():
            return problems
        if not _is_uuid(self._brand_id):
            return [f"{self.setting('brand_id')} must be a UUID."]
        with suppress(ValueError):
            if self._public_keys():
                return []
        return [f"{self.setting('public_keys')} must hold the webhook's RSA key, as PEM."]

    def _balances(self) -> Any:
        return self._api("GET", f"account/json/balance/?{urlencode({'currency': self.currency})}")

    def _fee_lines(self, purchase_id: str) -> list[ActivityLine]:
        try:
            with self.parsing():
                purchase = self._retrieve(purchase_id)
                self._check_mode(purchase)
                return fee_lines(purchase)
        except (NotFoundError, UnreadableResponseError):
            return [unreadable_line(purchase_id, f"the fee of CHIP's purchase {purchase_id}")]

    def _run_operation(
        self, order: Order, operation: str, body: Any = None, *, only_if: tuple[str, ...]
    ) -> list[PaymentUpdate]:
        with self.parsing():
            purchase = self._retrieve(order.checkout_id)
            if purchase["status"] in only_if:
                purchase = self._api("POST", f"purchases/{order.checkout_id}/{operation}/", body)
        return self._updates(purchase)

    def _updates(self, purchase: Any) -> list[PaymentUpdate]:
        with self.parsing():
            self._check_mode(purchase)
            is_ours = _canonical_uuid(purchase["brand_id"]) == self._brand_id
            return purchases.payment_updates(purchase) if is_ours else []

    def _check_mode(self, purchase: Any) -> None:
        if purchase["is_test"] != (self.mode == "test"):
            raise WebhookVerificationError(
                f"{self.setting('secret_key')} is a key of the other mode."
            )

    def _retrieve(self, purchase_id: str) -> Any:
        with self.parsing():
            return self._api("GET", f"purchases/{uuid.UUID(purchase_id)}/")

    def _api(self, method: str, path: str, body: Any = None) -> Any:
        headers = {"Authorization": f"Bearer {self.option('secret_key')}"}
        response = self.call(method, f"{self.url}/{path}", headers=headers, json=body)
        if not response.is_success:
            code, message = purchases.parse_error(response.body)
            if code in _INVALID_TOKEN_CODES:
                raise CardRemovedError("CHIP no longer knows this card.")
            raise self.declined_error(response, f"{code} {message}")
        with self.parsing():
            return load_json(response.body)

    def _public_keys(self) -> list[rsa.RSAPublicKey]:
        """Return the webhook's public keys, of which there are several during a rotation.

        Line breaks in the setting may be written as \\n.
        """
        text = self.option("public_keys").replace("\\n", "\n")
        pems = re.findall(r"-----BEGIN PUBLIC KEY-----.+?-----END PUBLIC KEY-----", text, re.S)
        keys = [serialization.load_pem_public_key(pem.encode()) for pem in pems]
        return [key for key in keys if isinstance(key, rsa.RSAPublicKey)]


def _is_uuid(text: str) -> bool:
    try:
        uuid.UUID(text)
    except ValueError:
        return False
    return True


def _canonical_uuid(text: str) -> str:
    """Return a UUID in lower case with hyphens, and any other text unchanged."""
    return str(uuid.UUID(text)) if _is_uuid(text) else text
