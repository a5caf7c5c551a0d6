"""Encodes pixels as the two files that are stored."""

import io

# The plugin registers itself. Without it, Pillow would import all of its plugins to find it.
from PIL import Image, WebPImagePlugin  # noqa: F401

# A board page has two pictures, and 90 kB for them.
PAGE_SIDE = 560
PAGE_BYTES = 40_000


def encode(image: Image.Image, file_format: str, *, quality: int) -> bytes:
    output = io.BytesIO()
    image.save(output, file_format, quality=quality, optimize=True)
    return output.getvalue()


def encode_for_pages(pixels: Image.Image) -> bytes:
    for side, quality in ((PAGE_SIDE, 78), (PAGE_SIDE, 60), (440, 55), (340, 45), (240, 30)):
        small = pixels.copy()
        small.thumbnail((side, side), Image.Resampling.LANCZOS)
        if len(encoded := encode(small, "WEBP", quality=quality)) <= PAGE_BYTES:
            break
    return encoded
