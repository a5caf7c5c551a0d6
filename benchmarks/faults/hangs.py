"""Hangs S3 or the mail server, and checks that the rest of ChipIn goes on meanwhile."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import httpx

from apps.boards.models import Picture
from apps.boards.services import update_board
from apps.core import audit
from benchmarks.faults.load import LoadGenerator
from benchmarks.faults.object_store import ObjectStore
from benchmarks.faults.pictures import PictureLoad
from benchmarks.faults.retries import send_with_retries, wait_for
from benchmarks.outage import Outage

# More than the web server's two processes run at a time.
CROWD = 24
# Far above an answer's usual time, and below the 15 seconds for which the mail server is awaited.
MAX_ANSWER_SECONDS = 10
# A worker that was killed just before must start first.
MAX_WAIT_FOR_CALL_SECONDS = 45
MAX_RECOVERY_SECONDS = 30


class Hangs:
    def __init__(self, load: LoadGenerator, pictures: PictureLoad, store: ObjectStore) -> None:
        self.stack, self.load, self.pictures, self.store = load.stack, load, pictures, store
        # No guest ends this board.
        self.board, self.picture_id = load.new_board("ZAR"), pictures.taken[0][0]
        photo = Picture.objects.get(pk=self.picture_id)
        update_board(board_id=self.board.id, actor=audit.SYSTEM, photo=photo)
        self.sign_in_addresses: list[str] = []
        self.problems: list[str] = []
        self.slowest_seconds = 0.0

    def hang_s3(self, seconds: float) -> None:
        def crowd_in(web: httpx.Client, threads: ThreadPoolExecutor) -> None:
            self.pictures.upload()
            for _ in range(CROWD):
                threads.submit(web.get, f"/pictures/{self.picture_id}.webp")

        self._hang("S3", self.store.outage, seconds, start_calls=crowd_in, calls=CROWD)

    def hang_mail(self, seconds: float) -> None:
        def send_one(web: httpx.Client, threads: ThreadPoolExecutor) -> None:
            threads.submit(self._ask_to_sign_in, web)

        self._hang(
            "The mail server", self.stack.mail.outage, seconds, start_calls=send_one, calls=1
        )

    def _hang(
        self,
        name: str,
        outage: Outage,
        seconds: float,
        *,
        start_calls: Callable[[httpx.Client, ThreadPoolExecutor], None],
        calls: int,
    ) -> None:
        """Hang a server for at least this long, and until ChipIn has been tried meanwhile."""
        self.stack.set_faults("payfast")
        with self.stack.browser() as web, ThreadPoolExecutor(CROWD + 1) as threads:
            send_with_retries(lambda: web.get("/health/ready"))
            # Or what is left of the fault before this one would be blamed on the hang.
            if not wait_for(self._takes_a_payment, MAX_RECOVERY_SECONDS):
                self.problems.append(f"{name} was about to hang, and no payment was being booked")
            with outage.hanging():
                ends_at = time.monotonic() + seconds
                start_calls(web, threads)
                if not wait_for(lambda: outage.held >= calls, MAX_WAIT_FOR_CALL_SECONDS):
                    self.problems.append(f"{name} hung, and got {outage.held} of {calls} calls")
                self.problems += [f"{name} hung, and {each}" for each in self._try(web, threads)]
                time.sleep(max(0, ends_at - time.monotonic()))

    def _try(self, web: httpx.Client, threads: ThreadPoolExecutor) -> Iterator[str]:
        attempts: dict[str, Callable[[], None]] = {
            "/health/live": partial(_load, web, "/health/live"),
            "a payment": self._pay,
            "the board’s page": partial(_load, web, f"/{self.board.slug}"),  # now out of the cache
            "its form": partial(_load, web, f"/{self.board.slug}/contribute"),
            "asking to sign in": partial(self._ask_to_sign_in, web),
        }
        for what, attempt in attempts.items():
            started_at = time.monotonic()
            try:
                threads.submit(attempt).result(MAX_ANSWER_SECONDS)
            except TimeoutError:
                yield f"{what} took over {MAX_ANSWER_SECONDS} seconds"
            except httpx.HTTPError as error:
                yield f"{what} failed. {error}"
            self.slowest_seconds = max(self.slowest_seconds, time.monotonic() - started_at)

    def _takes_a_payment(self) -> bool:
        try:
            self._pay()
        except (TimeoutError, httpx.HTTPError):
            return False
        return True

    def _pay(self) -> None:
        before = self._raised_cents()
        self.load.pay(self.board, "payfast", cents=50_00)
        if not wait_for(lambda: self._raised_cents() > before, MAX_ANSWER_SECONDS):
            raise TimeoutError

    def _raised_cents(self) -> int:
        response = self.load.apis["ZAR"].get(f"/v1/dream-boards/{self.board.id}")
        return int(response.raise_for_status().json()["data"]["raised_cents"])

    def _ask_to_sign_in(self, web: httpx.Client) -> None:
        address = f"parent.{time.monotonic_ns()}@example.com"
        web.post("/sign-in", data={"email": address}, follow_redirects=True).raise_for_status()
        self.sign_in_addresses.append(address)


def _load(web: httpx.Client, path: str) -> None:
    web.get(path).raise_for_status()
