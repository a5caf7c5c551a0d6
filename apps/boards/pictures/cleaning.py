"""Converts any photo that a phone makes to upright sRGB pixels, with no metadata."""

import io
import struct
import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import IO

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from PIL import Image, ImageOps, PngImagePlugin, UnidentifiedImageError

from apps.boards.pictures.colour import to_srgb

MAX_BYTES = 20 * 1024 * 1024
MAX_PIXELS = 110_000_000
LARGE_SIDE = 1200
# A board page has two pictures, and 90 kB for them.
PAGE_SIDE = 560
PAGE_BYTES = 40_000
_FORMATS = ("JPEG", "PNG", "WEBP", "GIF", "AVIF", "HEIF")
# Pillow's decoders have no common error.
_DECODE_ERRORS = (
    OSError,
    ValueError,
    EOFError,
    SyntaxError,
    RuntimeError,
    IndexError,
    struct.error,
)
# The largest picture takes 440 MB to decode.
_decode_slots = threading.Semaphore(2)


@dataclass(frozen=True)
class CleanPicture:
    jpg: bytes
    webp: bytes


def clean_picture(file: IO[bytes]) -> CleanPicture:
    """Re-encode a photo as a large JPEG and a small WebP, or raise `ValidationError`."""
    if file.seek(0, io.SEEK_END) > MAX_BYTES:
        raise _too_large_error()
    file.seek(0)
    _configure_pillow()
    with _decode_slots:
        try:
            with Image.open(file, formats=_FORMATS) as source:
                pixels = _decode(source)
        except (Image.DecompressionBombError, Image.DecompressionBombWarning):
            raise _too_many_pixels_error() from None
        except UnidentifiedImageError:
            raise ValidationError(
                _("That is not a photo that we can read. Use JPEG, HEIC, PNG, WebP, AVIF or GIF."),
                code="not_a_photo",
            ) from None
        except _DECODE_ERRORS:
            raise ValidationError(
                _("That photo is damaged or was cut off. Please choose it again."), code="damaged"
            ) from None
    return CleanPicture(jpg=encode(pixels, "JPEG", quality=85), webp=_encode_for_pages(pixels))


def _too_large_error() -> ValidationError:
    return ValidationError(_("That photo is larger than 20 MB."), code="too_large")


def _too_many_pixels_error() -> ValidationError:
    return ValidationError(_("That photo has more than 110 megapixels."), code="too_many_pixels")


def encode(image: Image.Image, file_format: str, *, quality: int) -> bytes:
    output = io.BytesIO()
    image.save(output, file_format, quality=quality, optimize=True)
    return output.getvalue()


@cache
def _configure_pillow() -> None:
    # Imported here, since most processes never see a photo and the library is large.
    import pillow_heif

    pillow_heif.register_heif_opener(thumbnails=False, depth_images=False, aux_images=False)
    Image.MAX_IMAGE_PIXELS = MAX_PIXELS  # some formats claim their memory on opening
    PngImagePlugin.MAX_TEXT_CHUNK = MAX_BYTES  # an editor's history can pass the usual 1 MB


def _decode(source: Image.Image) -> Image.Image:
    if source.width * source.height > MAX_PIXELS:
        raise _too_many_pixels_error()
    source.draft(None, (LARGE_SIDE, LARGE_SIDE))  # a JPEG can be decoded at a fraction of its size
    source.load()
    image = _normalize_mode(source)
    image.thumbnail((LARGE_SIDE, LARGE_SIDE), Image.Resampling.LANCZOS)
    # Having turned the pixels it rewrites the tags, which fails on some cameras' odd ones.
    with suppress(*_DECODE_ERRORS, TypeError, AttributeError):
        ImageOps.exif_transpose(image, in_place=True)
    # Pasting onto a new canvas whitens transparency, and leaves all metadata behind.
    canvas = Image.new("RGB", image.size, "white")
    mask = image.getchannel("A") if image.mode == "RGBA" else None
    canvas.paste(to_srgb(image.convert("RGB") if mask else image, source.info), mask=mask)
    return canvas


def _normalize_mode(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):  # 16-bit grey, which convert() would clip to white
        return image.point(lambda level: level / 256).convert("L")
    if image.has_transparency_data:
        return image.convert("RGBA")
    return image if image.mode in ("RGB", "CMYK", "L") else image.convert("RGB")


def _encode_for_pages(pixels: Image.Image) -> bytes:
    for side, quality in ((PAGE_SIDE, 78), (PAGE_SIDE, 60), (440, 55), (340, 45), (240, 30)):
        small = pixels.copy()
        small.thumbnail((side, side), Image.Resampling.LANCZOS)
        if len(encoded := encode(small, "WEBP", quality=quality)) <= PAGE_BYTES:
            break
    return encoded
