"""Photos, drawn afresh for each test."""

import io
import random
import struct

import pillow_heif
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

pillow_heif.register_heif_opener()

RED, GREEN, BLUE, YELLOW = (220, 30, 30), (30, 180, 60), (30, 60, 220), (240, 220, 40)


def quarters(width=160, height=96):
    """Draw red and green above blue and yellow, so that any turn or flip shows."""
    picture = Image.new("RGB", (2, 2))
    picture.putdata([RED, GREEN, BLUE, YELLOW])
    return picture.resize((width, height), Image.Resampling.NEAREST)


def noise(side, seed=0):
    """Draw random noise, the hardest picture to compress."""
    return Image.frombytes("RGB", (side, side), random.Random(seed).randbytes(3 * side * side))


def saved(picture, file_format, **options):
    output = io.BytesIO()
    picture.save(output, file_format, **options)
    return output.getvalue()


def upload(content=None, name="photo.jpg"):
    return SimpleUploadedFile(name, saved(quarters(), "JPEG") if content is None else content)


def jpeg_with_declared_size(width, height, mode="RGB", **options):
    """Encode a JPEG whose header claims pixels that are not there."""
    real = saved(quarters().convert(mode), "JPEG", **options)
    at = real.index(b"\xff\xc2" if options.get("progressive") else b"\xff\xc0") + 5
    return real[:at] + struct.pack(">HH", height, width) + real[at + 4 :]
