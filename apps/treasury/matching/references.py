"""Finds references in a bank's text, which may change their case, spaces and punctuation."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Generic, TypeVar

Item = TypeVar("Item")

MIN_LENGTH = 4
# One this long is found even when the bank runs it into other words.
DISTINCTIVE_LENGTH = 8
MAX_WORDS = 4
# What `bank_reference` returns for a payout, a refund, a transfer or a batch of donations.
_OURS = re.compile(r"\b(PO|RE|TRF|DON)(?=[A-Z]*[0-9])[0-9A-HJKMNP-TV-Z]{10}\b")


def _words(text: str) -> list[str]:
    return re.findall(r"[0-9A-Z]+", text.upper())


def has_reference_of_ours(text: str) -> bool:
    return bool(_OURS.search(text.upper()))


class ReferenceIndex(Generic[Item]):
    """Items by their references. A search takes the same time however many there are."""

    def __init__(self) -> None:
        self._items: defaultdict[str, list[Item]] = defaultdict(list)
        self._lengths: set[int] = set()

    def add(self, item: Item, references: Iterable[str]) -> None:
        for reference in {"".join(_words(each)) for each in references}:
            if len(reference) >= MIN_LENGTH:
                self._items[reference].append(item)
            if len(reference) >= DISTINCTIVE_LENGTH:
                self._lengths.add(len(reference))

    def search(self, text: str) -> dict[str, list[Item]]:
        """Return the items of each reference that is in the text."""
        words = _words(text)
        parts = {
            "".join(words[start : start + count])
            for start in range(len(words))
            for count in range(1, MAX_WORDS + 1)
        }
        joined = "".join(words)
        parts.update(joined[at : at + n] for n in self._lengths for at in range(len(joined)))
        return {part: self._items[part] for part in sorted(parts & self._items.keys())}
