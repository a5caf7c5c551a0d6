import time
from collections.abc import Callable

import httpx

TIMEOUT_SECONDS = 120


def insist(send: Callable[[], httpx.Response]) -> httpx.Response:
    """Like a real guest or partner, try again while something is down."""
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
