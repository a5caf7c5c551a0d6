"""Fault injection for the simulators. docs/demo.md describes the control route."""

import json
import random
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import wraps
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse

NOTIFY_MODES = ("now", "late", "twice", "never", "out_of_order")
FAULTS = ("429", "500", "timeout_after_acting")


@dataclass
class FaultConfig:
    # One is picked at random for each payment.
    notify: list[str] = field(default_factory=lambda: ["now"])
    delay_seconds: float = 3
    # The next calls whose "METHOD /path$" holds `faults_on` each use up one of these.
    faults: list[str] = field(default_factory=list)
    faults_on: str = ""
    # The Retry-After header of a 429, if any: seconds, or an HTTP date.
    retry_after: str = ""
    hang_seconds: float = 20
    # Operations return "pending", and after `delay_seconds` they "succeed" or "fail".
    slow: str = ""
    # Operations are refused.
    decline: bool = False
    # Each simulator has its own, such as the shape of Ozow's events or Luno's bid.
    variant: str = ""
    seed: int = 0

    def __post_init__(self) -> None:
        self.notify = [self.notify] if isinstance(self.notify, str) else self.notify
        self.faults = [str(fault) for fault in self.faults]
        if not (set(self.notify) <= set(NOTIFY_MODES) and set(self.faults) <= set(FAULTS)):
            raise ValueError(f"notify takes {NOTIFY_MODES}, and faults takes {FAULTS}")
        self._random = random.Random(self.seed)  # noqa: S311

    def next_notify_mode(self) -> str:
        return self._random.choice(self.notify)


_configs: defaultdict[str, FaultConfig] = defaultdict(FaultConfig)
_lock = threading.Lock()


def fault_config(provider: str) -> FaultConfig:
    return _configs[provider]


def control(request: HttpRequest, provider: str) -> HttpResponse:
    """Return the provider's fault configuration. A POST replaces it, so `{}` clears all faults."""
    if request.method == "POST":
        try:
            _configs[provider] = FaultConfig(**json.loads(request.body or "{}"))
        except (TypeError, ValueError) as error:
            return JsonResponse({"error": str(error)}, status=400)
    return JsonResponse(asdict(_configs[provider]))


def reset() -> None:
    """Clear every provider's faults, and cancel whatever waits to be run later."""
    _configs.clear()
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.cancel()


def inject_faults(provider: str, error: Callable[[int, str], HttpResponse]) -> Callable[..., Any]:
    """Decorate an API view to fail as configured. `error` builds the provider's own error body."""

    def decorate(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
        @wraps(view)
        def maybe_failing(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            config = fault_config(provider)
            with _lock:
                applies = config.faults and config.faults_on in f"{request.method} {request.path}$"
                fault = config.faults.pop(0) if applies else ""
            if fault == "429":
                refusal = error(429, "Too many requests")
                if config.retry_after != "":
                    refusal["Retry-After"] = config.retry_after
                return refusal
            if fault == "500":
                return error(500, "Server error")
            response = view(request, *args, **kwargs)
            if fault:
                time.sleep(config.hang_seconds)
                return HttpResponse("Gateway Time-out", status=504)
            return response

        return maybe_failing

    return decorate


def run_later(seconds: float, action: Callable[[], object]) -> None:
    timer = threading.Timer(seconds, action)
    timer.daemon = True
    timer.start()
