"""Chooses the font, size and line breaks with which text fits a box."""

import re
import unicodedata
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from PIL import ImageFont

from apps.core.formats.text import strip_unseen

# In order of preference. Source Serif lacks Tshivenda's ḓ ḽ ṋ ṱ, and the letters for clicks.
FONT_PATHS = (
    str(files("font_source_serif_pro") / "files" / "SourceSerifPro-Semibold.ttf"),
    str(files("apps.boards.pictures") / "fonts" / "DejaVuSerif-Bold.ttf"),
)
LINE_HEIGHT = 1.15
MAX_CHARACTERS = 300
_MIN_SIZE = 16
# Longer than any name. What is longer still, such as a link, has to be broken to fit.
_WORD = re.compile(r"\S{1,60}")


class Lettering(NamedTuple):
    font: ImageFont.FreeTypeFont
    lines: list[str]

    @property
    def line_height(self) -> int:
        return round(self.font.size * LINE_HEIGHT)


def drawable(text: str) -> str:
    """Return the text without the characters that our fonts lack, such as emoji."""
    # Without FriBiDi, Pillow misplaces an accent that comes as a character of its own.
    text = unicodedata.normalize("NFC", " ".join(strip_unseen(text).split()))[:MAX_CHARACTERS]
    path = _best_font(text)
    return " ".join("".join(each for each in text if _has_glyph(path, each)).split())


def fit(text: str, *, width: int, height: int, max_size: int) -> Lettering:
    """Set the text as large as fits the box. No name is broken, and no word is left out."""
    text = drawable(text)
    path, size = _best_font(text), max_size
    while True:
        font = _font(path, size)
        lettering = Lettering(font, _wrap(text, font, width))
        is_low_enough = len(lettering.lines) * lettering.line_height <= height
        is_narrow_enough = all(font.getlength(line) <= width for line in lettering.lines)
        if (is_low_enough and is_narrow_enough) or size <= _MIN_SIZE:
            return lettering
        size = int(size * 0.94)


@cache
def _font(path: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, size)


def _best_font(text: str) -> str:
    """Return one font for the whole text, since a letter from another would stand out."""
    return max(FONT_PATHS, key=lambda path: sum(_has_glyph(path, each) for each in text))


@lru_cache(maxsize=4096)
def _has_glyph(path: str, character: str) -> bool:
    """Return whether the font has a character. It draws the same box for each that it lacks."""
    font = ImageFont.truetype(path, 20, layout_engine=ImageFont.Layout.BASIC)
    return character == " " or bytes(font.getmask(character)) != bytes(font.getmask("\U0010ffff"))


def _wrap(text: str, font: ImageFont.FreeTypeFont, width: int) -> list[str]:
    lines: list[str] = []
    for word in _WORD.findall(text):
        if lines and font.getlength(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return lines
