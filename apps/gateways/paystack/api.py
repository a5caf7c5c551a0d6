"""Calls Paystack's API, for both its gateway and its rail."""

from collections.abc import Iterator
from typing import Any

from apps.core import outbound
from apps.gateways.account import ProviderAccount
from apps.gateways.base import MAX_PAGES, load_json
from apps.gateways.paging import RepeatFilter
from apps.gateways.types import GatewayUnavailableError

_URLS = {"url": "https://api.paystack.co"}


class PaystackAccount(ProviderAccount):
    required = ("secret_key",)
    base_urls = {"live": _URLS, "test": _URLS}  # the key chooses the mode
    page_size = 100

    def setup_problems(self) -> list[str]:
        prefix = f"sk_{self.mode}_"
        if (problems := super().setup_problems()) or self.option("secret_key").startswith(prefix):
            return problems
        return [f"{self.setting('secret_key')} must start with {prefix}."]

    def request(self, method: str, path: str, **content: Any) -> outbound.Response:
        """Send an authenticated request, and return the response even if it is a refusal."""
        headers = {"Authorization": f"Bearer {self.option('secret_key')}"}
        return self.call(method, f"{self.url}/{path}", headers=headers, **content)

    def read(self, response: outbound.Response) -> Any:
        """Return a response's JSON, or raise `DeclinedError` if it is a refusal."""
        if not response.is_success:
            raise self.declined_error(response, " ".join(error_of(response)).strip())
        with self.parsing():
            return load_json(response.body)

    def data(self, method: str, path: str, **content: Any) -> Any:
        """Send a request, and return the `data` of its answer."""
        with self.parsing():
            return self.read(self.request(method, path, **content))["data"]

    def rows(self, path: str, **query: str) -> Iterator[Any]:
        """Yield each row of a list once. A new row pushes an old one onto the next page too."""
        repeats = RepeatFilter()
        for page in range(1, MAX_PAGES):
            params = {**query, "page": page, "perPage": self.page_size}
            answer = self.read(self.request("GET", path, params=params))
            with self.parsing():
                fresh = repeats.fresh(answer["data"])
                is_last = not answer["data"] or page >= int(answer["meta"]["pageCount"])
            yield from fresh
            if is_last:
                return
        raise GatewayUnavailableError("Paystack's list does not end.")


def error_of(response: outbound.Response) -> tuple[str, str]:
    """Return a refusal's code and message. Older errors have no code."""
    try:
        error = load_json(response.body)
        return str(error.get("code") or ""), str(error.get("message") or "")
    except (AttributeError, RecursionError, ValueError):
        return "", ""
