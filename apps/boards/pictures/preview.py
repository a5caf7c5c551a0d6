"""Draws the preview image that WhatsApp shows with a board's link."""

import hashlib
import io
from contextlib import suppress
from typing import Any, NamedTuple

from django.core.files.storage import default_storage
from django.utils.translation import gettext as _
from PIL import Image, ImageDraw, ImageOps

from apps.boards.models import DreamBoard, Picture
from apps.boards.pictures.decoder.encoding import encode
from apps.boards.pictures.lettering import drawable, fit
from apps.core.languages import current_language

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
        """A hash of all that the picture shows, which is drawn in the current language."""
        return hashlib.sha256(f"{self!r}{current_language()}".encode()).hexdigest()[:12]


def render_preview(preview: Preview) -> bytes:
    """Draw the preview image, and return it as a JPEG."""
    # First, so that no canvas is held while storage is slow.
    photo_file, gift_file = _read(preview.photo_id), _read(preview.gift_picture_id)
    canvas = Image.new("RGB", (WIDTH * SCALE, HEIGHT * SCALE), PAPER)
    draw = ImageDraw.Draw(canvas)
    _draw_bunting(draw)
    _draw_portrait(canvas, draw, _load(photo_file))
    if gift := _load(gift_file):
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


def _read(picture_id: str | None) -> bytes:
    if picture_id:
        with suppress(OSError), default_storage.open(Picture(pk=picture_id).path("jpg")) as file:
            return bytes(file.read())
    return b""


def _load(content: bytes) -> Image.Image | None:
    if content:
        with suppress(OSError), io.BytesIO(content) as file:
            return Image.open(file, formats=["JPEG"]).convert("RGB")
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
    name = drawable(preview.child_name)
    title = _("%(name)s’s birthday") % {"name": name}
    if not any(map(str.isalnum, name)):
        title = _("A birthday wish")  # the name is in the link's title as well
    top = 130 * SCALE
    for text, size, height, colour, gap in (
        (title, 80, 186, INK, 26),
        (preview.lead, 34, 54, MUTED, 2),
        (preview.subject, 44, 120, INK, 0),
    ):
        lettering = fit(
            text, width=TEXT_WIDTH * SCALE, height=height * SCALE, max_size=size * SCALE
        )
        for line in lettering.lines:
            draw.text((TEXT_LEFT * SCALE, top), line, colour, lettering.font)
            top += lettering.line_height
        top += gap * SCALE
    logo = fit("ChipIn", width=TEXT_WIDTH * SCALE, height=60 * SCALE, max_size=44 * SCALE)
    draw.text(_scaled(TEXT_LEFT, 530), "ChipIn", PROTEA, logo.font)
