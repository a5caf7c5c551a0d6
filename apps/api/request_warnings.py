"""Collects `meta.warnings`: the parts of a request that were not carried out."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from enum import StrEnum
from typing import Any

MAX_WARNINGS = 20
MAX_NAME_CHARACTERS = 100


class WarningCode(StrEnum):
    UNKNOWN_PARAMETER = "unknown_parameter"
    IGNORED_PARAMETER = "ignored_parameter"
    UNKNOWN_FIELD = "unknown_field"
    IGNORED_FIELD = "ignored_field"
    ADJUSTED_VALUE = "adjusted_value"
    TOO_MANY_WARNINGS = "too_many_warnings"


_TOO_MANY = {
    "code": WarningCode.TOO_MANY_WARNINGS.value,
    "field": None,
    "message": f"Only the first {MAX_WARNINGS} warnings are listed.",
}


class RequestWarnings:
    """The warnings of one request. They name a field or parameter, and never quote its value."""

    def __init__(self) -> None:
        self._warnings: list[dict[str, Any]] = []

    @property
    def is_full(self) -> bool:
        return len(self._warnings) > MAX_WARNINGS

    def add(self, code: WarningCode, field: str | None, reason: str) -> None:
        if self.is_full:
            return
        name = field and printable_name(field)
        message = f"{name}: {reason}" if name else reason
        warning = {"code": code.value, "field": name, "message": message}
        if warning not in self._warnings:
            self._warnings.append(warning)

    def add_unknown(
        self, code: WarningCode, name: str, known: Iterable[str], *, prefix: str = ""
    ) -> None:
        """Warn of an unknown name, with the known one that is closest, or else all of them."""
        if self.is_full:  # which also bounds the time spent on suggestions
            return
        names = {name_key(each): each for each in sorted(known)}
        if close := get_close_matches(name_key(name[:MAX_NAME_CHARACTERS]), names, 1, 0.75):
            advice = f"Did you mean `{names[close[0]]}`?"
        else:
            advice = f"The known ones are: {', '.join(names.values()) or 'none'}."
        self.add(code, prefix + name, f"Unknown, so it was ignored. {advice}")

    def write_to(self, meta: dict[str, Any]) -> None:
        """Put the warnings in a response's `meta`, after any that a replayed one already has."""
        earlier = [each for each in meta.get("warnings", ()) if each != _TOO_MANY]
        merged = earlier + [each for each in self._warnings if each not in earlier]
        if self._warnings:
            is_cut = len(merged) > MAX_WARNINGS
            meta["warnings"] = [*merged[:MAX_WARNINGS], _TOO_MANY] if is_cut else merged


def name_key(name: str) -> str:
    """Reduce a name to what its spellings share: `fromDate` and `from_date` give `fromdate`."""
    return re.sub(r"[\W_]", "", name).lower()


def printable_name(name: str) -> str:
    """Shorten a caller's name for something, so that it is safe to store and send back."""
    return "".join(c if c.isprintable() else "?" for c in name[:MAX_NAME_CHARACTERS])
