"""Parents send photos and guests load them, in the background as a browser would."""

import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

from apps.accounts.models import User
from benchmarks.faults.retries import TIMEOUT_SECONDS, send_with_retries
from benchmarks.faults.sessions import signed_in_client
from benchmarks.photos import photo, shows_photo
from benchmarks.stack import Stack

GUESTS_PER_UPLOAD = 40
GUESTS_PER_VIEW = 5
# A parent may send 40 in ten minutes, and each refusal in an outage counts.
UPLOADS_PER_PARENT = 3


class PictureLoad:
    def __init__(self, stack: Stack, guests: int) -> None:
        self.web, self.threads = stack.client(), ThreadPoolExecutor(32)
        self.parents = [
            signed_in_client(stack, User.objects.for_email(f"photographer{number}@example.com"))
            for number in range(guests // GUESTS_PER_UPLOAD // UPLOADS_PER_PARENT + 2)
        ]
        # The id of each that was taken, and the number of the photo that it must show.
        self.taken: list[tuple[str, int]] = []
        self.uploads: list[Future[None]] = []
        self.views = 0
        self.upload().result()

    def accompany_guest(self, number: int, slug: str) -> None:
        if number % GUESTS_PER_UPLOAD == GUESTS_PER_UPLOAD // 2:
            self.upload()
        if number % GUESTS_PER_VIEW == 0:
            picture_id, _number = self.taken[number // GUESTS_PER_VIEW % len(self.taken)]
            self.threads.submit(self._view, slug, picture_id)

    def upload(self) -> Future[None]:
        sent = self.threads.submit(self._send_until_taken, len(self.uploads))
        self.uploads.append(sent)
        return sent

    def findings(self) -> Iterator[str]:
        """Yield a line for each photo that was never taken, or is not served as it was sent."""
        for sent in self.uploads:
            if error := sent.exception():
                yield f"A photo was never taken. {error}"
        if not self.views:
            yield "No guest saw a photo, so the run proves nothing about them"
        for picture_id, number in self.taken:
            for path in (f"/pictures/{picture_id}.jpg", f"/pictures/{picture_id}.webp"):
                if not shows_photo(response := self.web.get(path), number):
                    yield f"{path} is not the photo that was sent. It is a {response.status_code}"

    def _view(self, slug: str, picture_id: str) -> None:
        send_with_retries(lambda: self.web.get(f"/{slug}"))
        response = send_with_retries(lambda: self.web.get(f"/pictures/{picture_id}.webp"))
        self.views += response.is_success

    def _send_until_taken(self, number: int) -> None:
        parent, files = self.parents[number % len(self.parents)], {"file": photo(number)}
        give_up_at = time.monotonic() + TIMEOUT_SECONDS
        while True:
            response = send_with_retries(lambda: parent.post("/api/internal/upload", files=files))
            if response.status_code != 429 or time.monotonic() > give_up_at:
                break
            time.sleep(int(response.headers["Retry-After"]))
        self.taken.append((response.raise_for_status().json()["id"], number))
