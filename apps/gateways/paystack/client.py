"""The look-ups that Paystack's payments and settlements share."""

from datetime import datetime
from typing import Any
from urllib.parse import quote

from apps.core.formats.dates import iso_utc
from apps.gateways.paystack.api import PaystackAccount, error_of
from apps.gateways.types import NotFoundError, WebhookVerificationError


class PaymentsClient(PaystackAccount):
    def rows_since(self, path: str, since: datetime, **query: str) -> list[Any]:
        return list(self.rows(path, **query, **{"from": iso_utc(since)}))

    def verify(self, reference: str) -> Any:
        """Return a transaction, or raise NotFoundError, which Paystack sends as 404 or as 400."""
        response = self.request("GET", f"transaction/verify/{quote(reference, safe='')}")
        if response.status == 400:
            code, message = error_of(response)
            if code == "transaction_not_found" or "not found" in message.lower():
                raise NotFoundError(f"Paystack has no payment {reference}.")
        with self.parsing():
            return self.read(response)["data"]

    def check_domain(self, record: Any) -> None:
        """Refuse a record of the other mode, so that a test never counts as money."""
        if record["domain"] != self.mode:
            raise WebhookVerificationError(f"Paystack's record is not of {self.mode} mode.")
