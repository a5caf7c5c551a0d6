"""Helpers that take a parent or a visitor through the wizard, a step at a time."""

from apps.boards.models import DreamBoard
from tests.support.dates import in_days
from tests.support.pages import submit


def describe_child(client, **typed):
    return submit(client, "/create", **{"child_name": "Zoë", "birthday_date": in_days(20), **typed})


def type_gift(client, **typed):
    client.post("/create/gift", {"gift_type": "custom"})
    typed = {"product_name": "A red bicycle", "price": "1455", **typed}
    return submit(client, "/create/gift/details", **typed)


def choose_payout(client, **typed):
    return submit(client, "/create/payout", **{"payout_method": "takealot_gift_card", **typed})


def publish(client):
    response = submit(client, "/create/review")
    return DreamBoard.objects.get(pk=response["Location"].split("/")[-2])


def reach_review(client, payout=None, **child):
    describe_child(client, **child)
    type_gift(client)
    choose_payout(client, **payout or {})


def make_board(client, **child):
    reach_review(client, **child)
    return publish(client)
