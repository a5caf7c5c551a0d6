"""What every adapter shares: its settings, its calls to the provider, and their errors."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any, ClassVar

from django.utils import timezone

from apps.core import audit, outbound, work
from apps.core.modes import Mode
from apps.gateways.throttling import Pause, is_throttled
from apps.gateways.types import (
    DeclinedError,
    GatewayUnavailableError,
    InvalidRequestError,
    NotFoundError,
    ThrottledError,
    UnreadableResponseError,
)

# What reading a response of an unknown shape can raise.
PARSING_ERRORS = (
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
)


class ProviderAccount:
    """One account at one provider, in one mode."""

    name: ClassVar[str]
    label: ClassVar[str]
    required: ClassVar[tuple[str, ...]]
    # The provider's own URLs, by mode and setting. Live mode must use exactly these.
    base_urls: ClassVar[Mapping[str, Mapping[str, str]]]

    currency = "ZAR"

    def __init__(self, mode: str, options: Mapping[str, str]) -> None:
        self.mode = mode
        self.options = {**self.base_urls[mode], **options}
        self.url = self.options["url"].rstrip("/")
        self._pause = Pause(f"{self.name}:{mode}")
        self._ignores_pause = False
        self._waits_until: datetime | None = None

    @property
    def columns(self) -> dict[str, str]:
        """The field values that identify a database row as this account's."""
        return {"provider": self.name, "mode": self.mode}

    @property
    def actor(self) -> audit.Actor:
        return audit.Actor("provider", self.name)

    def setup_problems(self) -> list[str]:
        """Return a message for each of this account's settings that is missing or invalid."""
        return [
            f"{self.setting(name)} is missing." for name in self.required if not self.option(name)
        ]

    def simulated_settings(self) -> list[str]:
        """Return the names of the URL settings that differ from the provider's live URLs."""
        live_urls = self.base_urls[Mode.LIVE]
        return [
            self.setting(name)
            for name in live_urls
            if self.option(name).rstrip("/") != live_urls[name]
        ]

    def setting(self, option: str) -> str:
        """Return the name of the environment variable that sets this option."""
        return f"{self.name}_{self.mode}_{option}".upper()

    def option(self, name: str) -> str:
        return self.options.get(name, "")

    def call(self, method: str, url: str, **options: Any) -> outbound.Response:
        """Send a request to the provider.

        Raise ThrottledError if it refuses us for now, or has and the pause is not over. Raise
        GatewayUnavailableError if the fault is the provider's.
        """
        while True:
            try:
                return self._send(method, url, **options)
            except ThrottledError as error:
                if self._waits_until is None or error.until > self._waits_until:
                    raise
                work.release_connection()
                time.sleep(max(0, (error.until - timezone.now()).total_seconds()))

    def check_pause(self) -> None:
        """Raise ThrottledError if the provider has asked us not to call it yet."""
        if not self._ignores_pause and (until := self._pause.ends_at()):
            raise ThrottledError(self.label, until)

    @contextmanager
    def ignoring_pause(self, *, when: bool = True) -> Iterator[None]:
        """Make the block's calls even during a pause, because a guest is waiting for them."""
        before, self._ignores_pause = self._ignores_pause, self._ignores_pause or when
        try:
            yield
        finally:
            self._ignores_pause = before

    @contextmanager
    def waiting_out_pauses(self, limit: timedelta) -> Iterator[None]:
        """Sleep through each pause that ends within `limit` from now, and repeat the call.

        A long run of calls would otherwise start again, and meet the same limit every time.
        """
        self._waits_until = timezone.now() + limit
        try:
            yield
        finally:
            self._waits_until = None

    def _send(self, method: str, url: str, **options: Any) -> outbound.Response:
        self.check_pause()
        options = {"timeout_seconds": 15, "max_bytes": 10_000_000, **options}
        try:
            response = outbound.request(method, url, from_user=False, **options)
        except outbound.OutboundError as error:
            raise GatewayUnavailableError(f"{self.label}: {error}") from error
        if is_throttled(response):
            raise ThrottledError(self.label, self._pause.start(response))
        if response.status == 408 or response.status >= 500 or 300 <= response.status < 400:
            raise GatewayUnavailableError(f"{self.label} answered {response.status}.")
        return response

    def declined_error(self, response: outbound.Response, detail: object = "") -> DeclinedError:
        error_class = {400: InvalidRequestError, 404: NotFoundError}.get(
            response.status, DeclinedError
        )
        return error_class(
            f"{self.label} answered {response.status}: {str(detail or response.text)[:200]}"
        )

    @contextmanager
    def parsing(self) -> Iterator[None]:
        """Turn a parsing error in the block into UnreadableResponseError.

        A response in an unknown shape counts as no response.
        """
        try:
            yield
        except PARSING_ERRORS:
            raise UnreadableResponseError(
                f"{self.label} sent something that we cannot read."
            ) from None
