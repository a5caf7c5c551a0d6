"""Draws the preview image that WhatsApp shows with a board's link."""

import hashlib
import unicodedata
from contextlib import suppress
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from django.core.files.storage import default_storage
from django.utils.translation import gettext as _
from PIL import Image, ImageDraw, ImageFont, ImageOps

from apps.boards.models import DreamBoard, Picture
from apps.boards.pictures.cleaning import encode

WIDTH, HEIGHT = 1200, 630
MAX_BYTES = 280_000  # WhatsApp drops pictures past 300 kB
# Pillow draws shapes with hard edges, so all is drawn at twice the size and then reduced.
SCALE = 2
PAPER, INK, MUTED = "#fbf4e9", "#2c1a2b", "#66545f"
PROTEA, MARIGOLD, FERN, BLUSH = "#b4332c", "#f0ac2f", "#1d5b4c", "#f7dccf"
TEXT_LEFT, TEXT_WIDTH = 590, 550


class Preview(NamedTuple):
    """The inputs that the preview image depends on."""

    child_name: str
    lead: str
    subject: str
    photo_id: str | None
    gift_picture_id: str | None

    @classmethod
    def of(cls, board: DreamBoard) -> "Preview":
        if not board.is_open:
            thanks = _("Thank you, everyone")
            return cls(board.child_name, _("This board has closed"), thanks, board.photo_id, None)
        if board.is_funded:
            cause = board.cause.get("cause_name", "")
            return cls(board.child_name, _("Goal reached! Now for"), cause, board.photo_id, None)
        lead = _("Chip in for")
        return cls(board.child_name, lead, board.gift_name, board.photo_id, board.gift_picture_id)

    @property
    def version(self) -> str:
        return hashlib.sha256(repr(self).encode()).hexdigest()[:12]


def render_preview(preview: Preview) -> bytes:
    """Draw the preview image, and return it as a JPEG."""
    canvas = Image.new("RGB", (WIDTH * SCALE, HEIGHT * SCALE), PAPER)
    draw = ImageDraw.Draw(canvas)
    _draw_bunting(draw)
    _draw_portrait(canvas, draw, _load(preview.photo_id))
    if gift := _load(preview.gift_picture_id):
        draw.rounded_rectangle(_scaled(370, 400, 550, 580), 26 * SCALE, "white", BLUSH, 3 * SCALE)
        canvas.paste(ImageOps.pad(gift, (150 * SCALE,) * 2, color="white"), _scaled(385, 415))
    _draw_text(draw, preview)
    picture = canvas.reduce(SCALE)
    for quality in (85, 70, 50, 25):
        if len(encoded := encode(picture, "JPEG", quality=quality)) <= MAX_BYTES:
            break
    return encoded


def _scaled(*coordinates: int) -> Any:
    return tuple(value * SCALE for value in coordinates)


def _load(picture_id: str | None) -> Image.Image | None:
    if picture_id:
        with suppress(OSError), default_storage.open(Picture(pk=picture_id).path("jpg")) as file:
            return Image.open(file).convert("RGB")
    return None


def _draw_bunting(draw: ImageDraw.ImageDraw) -> None:
    for index, left in enumerate(range(-20, WIDTH, 62)):
        colour = (PROTEA, MARIGOLD, FERN, BLUSH)[index % 4]
        draw.polygon(_scaled(left, 0, left + 56, 0, left + 28, 52), colour)


def _draw_portrait(
    canvas: Image.Image, draw: ImageDraw.ImageDraw, photo: Image.Image | None
) -> None:
    _draw_arch(draw, _scaled(84, 104, 484, 584), MARIGOLD)
    _draw_arch(draw, _scaled(70, 90, 470, 570), BLUSH)
    if photo is None:
        draw.ellipse(_scaled(195, 255, 275, 320), outline=MARIGOLD, width=16 * SCALE)
        draw.ellipse(_scaled(265, 255, 345, 320), outline=MARIGOLD, width=16 * SCALE)
        draw.rounded_rectangle(_scaled(175, 350, 365, 490), 12 * SCALE, PROTEA)
        draw.rounded_rectangle(_scaled(160, 310, 380, 362), 12 * SCALE, FERN)
        draw.rectangle(_scaled(254, 310, 286, 490), MARIGOLD)
        return
    size = (400 * SCALE, 480 * SCALE)
    mask = Image.new("L", size)
    _draw_arch(ImageDraw.Draw(mask), (0, 0, *size), "white")
    canvas.paste(ImageOps.fit(photo, size, centering=(0.5, 0.35)), _scaled(70, 90), mask)


def _draw_arch(draw: ImageDraw.ImageDraw, box: tuple[int, ...], colour: str) -> None:
    left, top, right, bottom = box
    width = right - left
    draw.ellipse((left, top, right, top + width), colour)
    draw.rounded_rectangle(
        (left, top + width // 2, right, bottom),
        28 * SCALE,
        colour,
        corners=(False, False, True, True),
    )


def _draw_text(draw: ImageDraw.ImageDraw, preview: Preview) -> None:
    # Without FriBiDi, Pillow misplaces an accent that comes as a character of its own.
    name = unicodedata.normalize("NFC", preview.child_name)
    subject = unicodedata.normalize("NFC", preview.subject)
    title = _("%(name)s’s birthday") % {"name": name}
    if not name or not _can_draw(title):
        title = _("A birthday wish")  # the name is in the link's title as well
    top = 130
    for text, size, colour, max_lines, gap in (
        (title, 80, INK, 2, 26),
        (preview.lead, 34, MUTED, 1, 2),
        ("".join(filter(_can_draw, subject)), 44, INK, 2, 0),
    ):
        for line in _wrap(text, _font(size), max_lines):
            draw.text((TEXT_LEFT * SCALE, top * SCALE), line, colour, _font(size))
            top += round(size * 1.15)
        top += gap
    draw.text((TEXT_LEFT * SCALE, 530 * SCALE), "ChipIn", PROTEA, _font(44))


@cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    path = files("font_source_serif_pro") / "files" / "SourceSerifPro-Semibold.ttf"
    return ImageFont.truetype(str(path), size * SCALE)


def _can_draw(text: str) -> bool:
    """Return whether the font has every character.

    A font draws the same box for every character that it lacks.
    """
    font = _font(10)
    box = bytes(font.getmask("\U0010ffff"))
    return all(character == " " or bytes(font.getmask(character)) != box for character in text)


def _wrap(text: str, font: ImageFont.FreeTypeFont, max_lines: int) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and (
            len(lines) == max_lines or font.getlength(f"{lines[-1]} {word}") <= TEXT_WIDTH * SCALE
        ):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return [_truncate(line, font) for line in lines]


def _truncate(line: str, font: ImageFont.FreeTypeFont) -> str:
    line = line[:80]
    while font.getlength(line) > TEXT_WIDTH * SCALE:
        line = line[:-2].rstrip() + "…"
    return line
