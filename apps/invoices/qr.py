"""Renders QR codes of the bare address, since wallets refuse one with a scheme or an amount."""

import io

import segno
from PIL import Image

SIZES = ("128", "256", "512")
CONTENT_TYPES = {"png": "image/png", "svg": "image/svg+xml"}


def draw(address: str, *, size: int, kind: str) -> bytes:
    code, file = segno.make(address, error="m", micro=False), io.BytesIO()
    modules = int(code.symbol_size()[0])
    if kind == "svg":
        code.save(file, kind="svg", omitsize=True, light="#fff", xmldecl=False)
        return file.getvalue().replace(b"<svg ", b'<svg width="%d" height="%d" ' % (size, size), 1)
    # Whole pixels for each module keep it sharp, and the margin takes up the rest.
    code.save(file, kind="png", scale=size // modules)
    picture, margin = Image.new("1", (size, size), 1), size % modules // 2
    picture.paste(Image.open(file), (margin, margin))
    picture.save(padded := io.BytesIO(), "PNG")
    return padded.getvalue()
