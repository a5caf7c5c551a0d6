"""Draws the pictures that take the most memory, and the largest that phones make."""

import io
from collections.abc import Callable
from typing import Any

import pillow_heif
from PIL import Image

pillow_heif.register_heif_opener()

_FULL = (12_000, 9_160)  # just under 110 megapixels
_PHONES = {12: (4032, 3024), 50: (8160, 6144), 108: (12_000, 9_000)}
# In tiles and turned by its tag, as a phone's is.
_TURNED = Image.Exif()
_TURNED[0x0112] = 6
_HEIC: dict[str, Any] = {
    "tile_size": 512,
    "exif": _TURNED.tobytes(),
    "enc_params": {"preset": "ultrafast"},
}

Recipe = Callable[[], bytes]


def _recipe(file_format: str, size: tuple[int, int], mode: str = "RGB", **options: Any) -> Recipe:
    def draw() -> bytes:
        sample = Image.linear_gradient("L").convert(mode)
        if mode == "RGBA":
            sample.putalpha(200)
        file = io.BytesIO()
        sample.resize(size, Image.Resampling.NEAREST).save(file, file_format, **options)
        return file.getvalue()

    return draw


ORDINARY = _recipe("JPEG", _PHONES[12])
TOO_LARGE = {"WebP, 110 MP": _recipe("WEBP", _FULL, method=0)}
LARGEST = {
    "Transparent PNG, 110 MP": _recipe("PNG", _FULL, "RGBA", compress_level=1),
    "HEIC, 110 MP": _recipe("HEIF", _FULL, **_HEIC),
    "Progressive JPEG, 110 MP": _recipe("JPEG", _FULL, progressive=True),
    "Progressive JPEG in full colour, 106 MP": _recipe(
        "JPEG", (12_000, 8_830), progressive=True, subsampling=0
    ),
    "Transparent WebP, 40 MP": _recipe("WEBP", (8000, 5000), "RGBA", method=0),
    "AVIF, 53 MP": _recipe("AVIF", (8400, 6300), speed=10),
    "JPEG, 108 MP": _recipe("JPEG", _PHONES[108]),
    "HEIC, 50 MP": _recipe("HEIF", _PHONES[50], **_HEIC),
    "HEIC, 12 MP": _recipe("HEIF", _PHONES[12], **_HEIC),
}
