"""Decodes each format in as little memory as it allows, once its header shows that it fits.

The bytes for each pixel are the decoders' measured peaks, rounded up.
"""

import struct
from collections.abc import Callable
from typing import IO, Any, NamedTuple

from PIL import Image, JpegImagePlugin, PngImagePlugin, UnidentifiedImageError

from apps.boards.pictures.decoder.limits import MAX_BYTES, MAX_MEGAPIXELS, RefusalError, check_size

LARGE_SIDE = 1200
# Each thread takes memory, and by default there is one for every core.
_THREADS = 2

Box = tuple[int, int, int, int]


class Decoded(NamedTuple):
    """A decoded picture, to be read in parts: there may be no room for a copy of the whole."""

    size: tuple[int, int]
    info: dict[Any, Any]
    crop: Callable[[Box], Image.Image]


def fitted(size: tuple[int, int]) -> tuple[int, int]:
    """Return the size at which a picture is stored."""
    scale = min(1, LARGE_SIDE / max(size))
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def decode(file: IO[bytes], *, memory: int) -> Decoded:
    """Decode a picture of any format that we take, told by its content."""
    Image.MAX_IMAGE_PIXELS = MAX_MEGAPIXELS * 1_000_000  # a GIF can claim memory on opening
    PngImagePlugin.MAX_TEXT_CHUNK = MAX_BYTES  # an editor's history can pass the usual 1 MB
    file.seek(0)
    header = file.read(30)
    if header[4:8] == b"ftyp":
        try:
            return _decode_avif(file, memory)
        except UnidentifiedImageError:
            return _decode_heic(file, memory)
    if header[:4] == b"RIFF" and header[8:12] == b"WEBP":
        # Opening it claims two whole canvases, and loading it makes two copies more.
        check_size("WebP", _webp_size(header), bytes_per_pixel=16, memory=memory)
        return _load(Image.open(file, formats=["WEBP"]))
    image = Image.open(file, formats=["JPEG", "PNG", "GIF"])
    if isinstance(image, JpegImagePlugin.JpegImageFile):
        return _decode_jpeg(image, memory)
    depth = 1 if image.mode in ("1", "L", "P") else 4
    check_size(str(image.format), image.size, bytes_per_pixel=depth, memory=memory)
    return _load(image)


def _load(image: Image.Image) -> Decoded:
    image.load()
    return Decoded(image.size, image.info, image.crop)


def _decode_jpeg(image: JpegImagePlugin.JpegImageFile, memory: int) -> Decoded:
    size = image.size
    image.draft(None, fitted(size))  # decodes at as little as an eighth of each side
    bytes_per_pixel = 4 * image.width * image.height / (size[0] * size[1])
    # A file of several scans holds two bytes for every sample until the last, whatever the scale.
    samples = [across * down for _, across, down, _ in image.layer]
    with_scans = bytes_per_pixel + 2 * sum(samples) / max(1, *samples)
    if image.info.get("progressive"):
        bytes_per_pixel = with_scans
    check_size("JPEG", size, bytes_per_pixel=bytes_per_pixel, memory=memory)
    try:
        return _load(image)
    except OSError as error:
        # A file can have a scan for each colour without being progressive. Pillow does not tell,
        # and these are its words when libjpeg runs out of memory.
        if "broken data stream" in str(error):
            check_size("JPEG", size, bytes_per_pixel=with_scans, memory=memory)
        raise


def _webp_size(header: bytes) -> tuple[int, int]:
    """Read the canvas's size from the first chunk, as RFC 9649 lays it out."""
    match header[12:16]:
        case b"VP8X":
            width, height = (int.from_bytes(header[at : at + 3], "little") for at in (24, 27))
            return width + 1, height + 1
        case b"VP8L":
            (bits,) = struct.unpack_from("<I", header, 21)
            return (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
        case b"VP8 ":
            width, height = struct.unpack_from("<HH", header, 26)
            return width & 0x3FFF, height & 0x3FFF
    raise RefusalError("not_a_photo")


def _decode_avif(file: IO[bytes], memory: int) -> Decoded:
    from PIL import AvifImagePlugin  # here, since the library is large

    AvifImagePlugin.DEFAULT_MAX_THREADS = _THREADS
    image = Image.open(file, formats=["AVIF"])
    depth = 16 if image.has_transparency_data else 12
    check_size("AVIF", image.size, bytes_per_pixel=depth, memory=memory)
    return _load(image)


def _decode_heic(file: IO[bytes], memory: int) -> Decoded:
    """Decode without the Pillow plugin, which would copy the whole picture."""
    import pillow_heif  # here, since the library is large

    options = pillow_heif.options
    options.THUMBNAILS = options.DEPTH_IMAGES = options.AUX_IMAGES = False
    options.DECODE_THREADS = _THREADS
    file.seek(0)
    if not pillow_heif.is_supported(file):
        raise RefusalError("not_a_photo")
    container = pillow_heif.open_heif(file, convert_hdr_to_8bit=True, remove_stride=False)
    image = container[container.primary_index]
    if image.has_alpha or image.info.get("chroma", 420) != 420:
        depth = 16.0
    else:
        depth = 5.5 if image.info["bit_depth"] == 8 else 8
    check_size("HEIC", image.size, bytes_per_pixel=depth, memory=memory)
    pixels, stride, mode = memoryview(image.data), image.stride, image.mode
    pixel_bytes = 2 if mode == "I;16" else Image.getmodebands(mode)  # deep grey stays deep

    def crop(box: Box) -> Image.Image:
        left, top, right, bottom = box
        start = top * stride + left * pixel_bytes
        size = (right - left, bottom - top)
        return Image.frombytes(mode, size, pixels[start:], "raw", mode, stride)

    # libheif has turned the picture already, so its orientation tags are left out.
    colour = {key: image.info[key] for key in ("icc_profile", "nclx_profile") if key in image.info}
    return Decoded(image.size, colour, crop)
