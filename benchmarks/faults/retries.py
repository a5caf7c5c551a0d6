import time
from collections.abc import Callable

import httpx

TIMEOUT_SECONDS = 120


def send_with_retries(send: Callable[[], httpx.Response]) -> httpx.Response:
    """Retry a request while something is down, as a real guest or partner would."""
    give_up_at = time.monotonic() + TIMEOUT_SECONDS
    while time.monotonic() < give_up_at:
        try:
            response = send()
            if response.status_code < 500 and "not answering" not in response.text:
                return response
        except httpx.TransportError:
            pass
        time.sleep(0.25)
    raise RuntimeError("ChipIn did not come back.")


def wait_for(condition: Callable[[], object], seconds: float) -> bool:
    """Return whether the condition came true in time."""
    give_up_at = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > give_up_at:
            return False
        time.sleep(0.2)
    return True
