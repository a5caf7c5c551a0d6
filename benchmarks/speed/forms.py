"""The contribute form, for guests with no cookie."""

import re

import httpx

from apps.boards.api.serializers import NewDreamBoardSerializer
from apps.boards.services import create_board
from apps.core.audit import SYSTEM
from apps.core.encryption import hash_secret
from apps.partners.models import ApiKey
from benchmarks.partners import new_board
from benchmarks.speed.wrk import Load
from benchmarks.stack import Stack

BOARDS = 1000


class Forms:
    """Makes boards of its own, in test mode: a live board here has no way to pay, so no form."""

    def __init__(self, test_key: dict[str, str], headers: dict[str, str]) -> None:
        self.test_key, self.headers = test_key, headers
        secret = test_key["Authorization"].removeprefix("Bearer ")
        partner = ApiKey.objects.get(secret_hash=hash_secret(secret)).partner
        body = NewDreamBoardSerializer(data=new_board())
        body.is_valid(raise_exception=True)
        self.unchanged = [
            create_board(partner=partner, mode="test", actor=SYSTEM, **body.validated_data)
            for _ in range(BOARDS)
        ]
        self.paths = [f"/{board.slug}/contribute" for board in self.unchanged]

    def rate(self, stack: Stack, seconds: int) -> float:
        """Return the forms a second, and then end the run if one of them is shared or stale."""
        rate = Load(self.paths, self.headers).rate(stack, seconds)
        board = self.unchanged.pop()
        path = f"/{board.slug}/contribute"
        with stack.client(**self.test_key) as api, stack.client(**self.headers) as guest:
            forms = [_fill_in(guest, path) for _ in range(3)]
            checkouts = [guest.post(path, data=form).headers["Location"] for form in forms]
            if len(set(checkouts)) < len(forms):
                raise RuntimeError("Two guests were given one checkout.")
            if guest.post(path, data=forms[-1]).headers["Location"] != checkouts[-1]:
                raise RuntimeError("A second tap was given a checkout of its own.")
            gift = {"amount_cents": board.goal_cents}
            api.post(
                f"/v1/test/dream-boards/{board.pk}/contributions", json=gift
            ).raise_for_status()
            if "The goal is reached" not in guest.get(path).text:
                raise RuntimeError("The form was stale after a payment.")
        return rate


def _fill_in(guest: httpx.Client, path: str) -> dict[str, str]:
    """Open the form, and make the same choices as every other guest."""
    (visit,) = re.findall(r'name="visit" value="([^"]+)"', guest.get(path).text)
    return {"visit": visit, "amount": "200", "provider": "payfast"}
