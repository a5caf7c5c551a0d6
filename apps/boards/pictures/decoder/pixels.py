"""Converts any photo that a phone makes to upright sRGB pixels, with no metadata."""

import math
import struct
from contextlib import suppress
from itertools import product
from typing import IO

from PIL import Image, ImageOps

from apps.boards.pictures.decoder.colour import to_srgb
from apps.boards.pictures.decoder.formats import Decoded, decode, fitted

# Pillow's decoders have no common error.
DECODE_ERRORS = (OSError, ValueError, EOFError, SyntaxError, RuntimeError, IndexError, struct.error)
# Averaging blocks is cheap but coarse, so it stops at this side and Lanczos does the rest.
_MIN_REDUCED_SIDE = 1500
_TILE_SIDE = 1024


def clean_pixels(file: IO[bytes], *, memory: int) -> Image.Image:
    decoded = decode(file, memory=memory)
    (width, height), info = decoded.size, decoded.info
    factor = max(1, max(width, height) // _MIN_REDUCED_SIDE)
    image = _reduce(decoded, factor)
    del decoded  # makes room for the steps below
    box = (0, 0, width / factor, height / factor)
    image = image.resize(fitted((width, height)), Image.Resampling.LANCZOS, box)
    image.info = {key: value for key, value in info.items() if key != "transparency"}
    # Having turned the pixels it rewrites the tags, which fails on some cameras' odd ones.
    with suppress(*DECODE_ERRORS, TypeError, AttributeError):
        ImageOps.exif_transpose(image, in_place=True)
    # Pasting onto a new canvas whitens transparency, and leaves all metadata behind.
    canvas = Image.new("RGB", image.size, "white")
    mask = image.getchannel("A") if image.mode == "RGBA" else None
    canvas.paste(to_srgb(image.convert("RGB") if mask else image, info), mask=mask)
    return canvas


def _reduce(decoded: Decoded, factor: int) -> Image.Image:
    """Divide each side by a factor, a tile at a time, since each conversion makes a copy."""
    width, height = decoded.size
    mode = _normalize_mode(decoded.crop((0, 0, 1, 1))).mode
    reduced = Image.new(mode, (math.ceil(width / factor), math.ceil(height / factor)))
    step = factor * math.ceil(_TILE_SIDE / factor)
    for top, left in product(range(0, height, step), range(0, width, step)):
        tile = decoded.crop((left, top, min(left + step, width), min(top + step, height)))
        reduced.paste(_normalize_mode(tile).reduce(factor), (left // factor, top // factor))
    return reduced


def _normalize_mode(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):  # 16-bit grey, which convert() would clip to white
        return image.point(lambda level: level / 256).convert("L")
    if image.has_transparency_data:
        return image.convert("RGBA")
    return image if image.mode in ("RGB", "CMYK", "L") else image.convert("RGB")
