"""Gathers guests' messages into a card for the child to keep."""

from typing import NamedTuple

from apps.boards.models import BoardStatus, DreamBoard

# A message with more lines than this is run together, so that it fits on one printed page.
MAX_LINES = 16


class Wish(NamedTuple):
    name: str
    message: str


class BirthdayCard(NamedTuple):
    wishes: list[Wish]
    # Of those who gave a name and wrote nothing.
    names: list[str]
    # How many gifts came with neither.
    unsigned: int


def has_card(board: DreamBoard) -> bool:
    is_gone = board.erased_at or board.status == BoardStatus.CANCELLED
    return board.contribution_count > 0 and not is_gone


def card_of(board: DreamBoard) -> BirthdayCard:
    """Return the card, in the order of giving.

    A gift that was refunded in full is left out, and the same words given twice appear once.
    """
    gifts = board.contributions.completed().order_by("completed_at", "pk")
    signed = list(gifts.values_list("contributor_name", "message"))
    wishes = [Wish(name, _fitted(message)) for name, message in dict.fromkeys(signed) if message]
    writers = {wish.name for wish in wishes}
    names = dict.fromkeys(name for name, _message in signed if name and name not in writers)
    return BirthdayCard(wishes, list(names), unsigned=signed.count(("", "")))


def _fitted(message: str) -> str:
    return message if message.count("\n") < MAX_LINES else " ".join(message.split())
