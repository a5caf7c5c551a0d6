"""Reads settings from the environment, or from the files that it names.

A value is taken literally, and no message repeats it. A mistake is noted and a stand-in returned,
so that one run finds them all; `ChipInConfig.ready` then refuses to start.
"""

import builtins
import codecs
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")

REQUIRED: Any = object()
_TRUE = ("true", "on", "ok", "y", "yes")
_FALSE = ("false", "off", "f", "n", "no", "none", "disabled")


class SettingError(ValueError):
    """What is wrong with a value, in words that do not repeat it."""


class Environment:
    def __init__(self, variables: Mapping[builtins.str, builtins.str] = os.environ) -> None:
        self._variables = variables
        # One line for each variable that is wrong, by its name.
        self.mistakes: dict[builtins.str, builtins.str] = {}

    def parsed(
        self,
        name: builtins.str,
        parse: Callable[[builtins.str], T],
        default: T = REQUIRED,
        *,
        stand_in: Any = "",
    ) -> T:
        """Return what `parse` makes of a variable, or the default if it is unset or blank.

        After a mistake it returns the default, or `stand_in` for a variable that has none.
        """
        text = self._text(name)
        try:
            if text and text.strip():
                return parse(text)
            if default is REQUIRED:
                self.mistakes.setdefault(name, f"{name} is not set.")
        except SettingError as error:
            self.mistakes[name] = f"{name} cannot be read: {error}."
        except ValueError:  # a library's own message would quote the value
            self.mistakes[name] = f"{name} cannot be read: .env.example shows how to write it."
        result: T = stand_in if default is REQUIRED else default
        return result

    def str(self, name: builtins.str, default: builtins.str = REQUIRED) -> builtins.str:
        if default is REQUIRED:
            return self.parsed(name, builtins.str, stand_in="unset")
        text = self._text(name)
        return default if text is None else text

    def int(
        self, name: builtins.str, default: builtins.int = REQUIRED, *, minimum: builtins.int = 0
    ) -> builtins.int:
        return self.parsed(name, lambda text: _number(text, minimum), default, stand_in=minimum)

    def bool(self, name: builtins.str, default: builtins.bool = REQUIRED) -> builtins.bool:
        return self.parsed(name, _boolean, default, stand_in=False)

    def list(
        self, name: builtins.str, default: builtins.list[builtins.str] = REQUIRED
    ) -> builtins.list[builtins.str]:
        """Split a variable at commas and line breaks. Set but empty, it is an empty list."""
        text = self.parsed(name, builtins.str) if default is REQUIRED else self._text(name)
        return default if text is None else [item for item in re.split("[,\n]", text) if item]

    def choice(
        self, name: builtins.str, choices: tuple[builtins.str, ...], default: builtins.str
    ) -> builtins.str:
        """Return the choice that a variable names, in any case."""

        def parse(text: builtins.str) -> builtins.str:
            for choice in choices:
                if choice.lower() == text.strip().lower():
                    return choice
            raise SettingError(f"it must be one of {', '.join(choices)}")

        return self.parsed(name, parse, default)

    def untrimmed(self, name: builtins.str) -> builtins.str:
        """Return a variable with any byte-order mark and last line break, as 1.0.0 read it."""
        path = self._variables.get(f"{name}_FILE")
        try:
            return Path(path).read_text(encoding="utf-8") if path else self._variables.get(name, "")
        except (OSError, ValueError):
            return ""

    def _text(self, name: builtins.str) -> builtins.str | None:
        """Return a variable without the line break, or blank lines, that an editor leaves."""
        path = self._variables.get(f"{name}_FILE", "").rstrip("\r\n")
        try:
            text = _read_file(path) if path else self._variables.get(name)
            if text is None:
                return None
            text.encode()  # bytes that are not UTF-8 reach os.environ as lone surrogates
        except OSError as error:
            # Not even the path is shown: the secret itself may have been put there by mistake.
            self.mistakes[name] = f"{name}_FILE cannot be read: {error.strerror}."
        except UnicodeError:
            source = f"{name}_FILE" if path else name
            self.mistakes[name] = f"{source} cannot be read: it must be UTF-8 text."
        else:
            return re.sub(r"[\r\n]\s*\Z", "", text)
        return None


def _read_file(path: str) -> str:
    data = Path(path).read_bytes()
    # Windows PowerShell's `>` writes UTF-16.
    is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
    if "\0" in text:
        raise UnicodeError
    return re.sub("\r\n?", "\n", text)


def _number(text: str, minimum: int) -> int:
    try:
        if (number := int(text)) >= minimum:
            return number
    except ValueError:
        pass
    raise SettingError(f"it must be a whole number, {minimum} or more")


def _boolean(text: str) -> bool:
    word = text.strip().lower()
    if word in _TRUE or word in _FALSE:
        return word in _TRUE
    try:
        return int(word) != 0
    except ValueError:
        raise SettingError("it must be true or false") from None
