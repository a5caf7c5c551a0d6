"""Photos that can be told apart after ChipIn has encoded them again."""

import random
from io import BytesIO

import httpx
from PIL import Image

# How far JPEG and WebP may move a flat colour.
TOLERANCE = 8


def photo(number: int) -> bytes:
    file = BytesIO()
    Image.new("RGB", (320, 240), _colour(number)).save(file, "JPEG", quality=95)
    return file.getvalue()


def shows_photo(response: httpx.Response, number: int) -> bool:
    if response.status_code != 200:
        return False
    pixel = Image.open(BytesIO(response.content)).convert("RGB").tobytes()[:3]
    return all(abs(a - b) <= TOLERANCE for a, b in zip(pixel, _colour(number), strict=True))


def _colour(number: int) -> tuple[int, ...]:
    return tuple(random.Random(number).randbytes(3))  # noqa: S311
