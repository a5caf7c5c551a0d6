import io
import struct
import zlib
from datetime import timedelta

import pytest
from django.core.files.storage import default_storage
from django.utils import timezone
from PIL import ExifTags, Image, PngImagePlugin

from apps.boards.models import Draft, Picture
from apps.boards.pictures.decoder.colour import DISPLAY_P3, icc_profile_for
from apps.boards.pictures.decoder.limits import MAX_BYTES
from apps.core.work.cleanup import run_cleanup_jobs
from tests.support import wizard
from tests.support.api import error_of
from tests.support.factories import UserFactory
from tests.support.pages import form_errors, form_values
from tests.support.photos import (
    BLUE,
    GREEN,
    RED,
    YELLOW,
    jpeg_with_declared_size,
    noise,
    quarters,
    saved,
    upload,
)

pytestmark = pytest.mark.usefixtures("parent")


def post_photo(client, content=None, name="photo.jpg"):
    return client.post("/api/internal/upload", {"file": upload(content, name)})


def cleaned(client, content, name="photo.jpg", size="url"):
    response = post_photo(client, content, name)
    assert response.status_code == 200, response.content
    return Image.open(io.BytesIO(client.get(response.json()[size]).content))


def colour_at(picture, x=1, y=1):
    """Return the colour at a point, given in quarters of the picture's width and height."""
    return pytest.approx(picture.getpixel((picture.width * x // 4, picture.height * y // 4)), abs=9)


def camera_tags():
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    exif[ExifTags.Base.Make] = "A phone"
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitude: (26.0, 12.0, 0.0)}
    return exif.tobytes()


def sideways(file_format, **options):
    """Encode a rotated photo with an orientation tag, as a phone held upright stores it."""
    turned = quarters().transpose(Image.Transpose.ROTATE_90)
    return saved(turned, file_format, **{"exif": camera_tags(), "quality": 95, **options})


def with_odd_tags():
    """Encode a JPEG whose maker's name is filed under a tag that should hold a number."""
    return sideways("JPEG", exif=camera_tags().replace(b"\x01\x0f\x00\x02", b"\x01\x1a\x00\x02"))


def with_large_xmp():
    """Encode a PNG with an editor's history of layers: small compressed, large decompressed."""
    notes = PngImagePlugin.PngInfo()
    notes.add_text("XML:com.adobe.xmp", "<layer/>" * 200_000, zip=True)
    return saved(quarters(), "PNG", pnginfo=notes)


def png_with_declared_size(width, height):
    real = saved(quarters(), "PNG")
    header = b"IHDR" + struct.pack(">II", width, height) + real[24:29]
    return real[:12] + header + struct.pack(">I", zlib.crc32(header)) + real[33:]


def webp_with_declared_size(side, chunk):
    real = saved(quarters(), "WEBP", lossless=chunk == b"VP8L", xmp=b"<x/>" * (chunk == b"VP8X"))
    assert real[12:16] == chunk
    at, size = {
        b"VP8 ": (26, struct.pack("<HH", side, side)),
        b"VP8L": (21, struct.pack("<I", (side - 1) | (side - 1) << 14)),
        b"VP8X": (24, (side - 1).to_bytes(3, "little") * 2),
    }[chunk]
    return real[:at] + size + real[at + len(size) :]


def with_declared_size(file_format, side):
    """Encode a HEIC or an AVIF whose header claims a square of pixels that are not there."""
    real = saved(quarters(), file_format)
    at = real.index(b"ispe") + 8
    return real[:at] + struct.pack(">II", side, side) + real[at + 8 :]


PHOTOS = {
    "iphone.HEIC": lambda: sideways("HEIF"),
    "turned.jpg": lambda: sideways("JPEG", comment=b"Home", xmp=b"<place>Home</place>"),
    "odd-tags.jpg": with_odd_tags,
    "multi-picture.jpg": lambda: sideways("MPO", save_all=True, append_images=[noise(16)]),
    "cmyk.jpg": lambda: saved(quarters().convert("CMYK"), "JPEG"),
    "broken-profile.jpg": lambda: sideways("JPEG", icc_profile=b"no profile"),
    "turned.png": lambda: sideways("PNG"),
    "much-edited.png": with_large_xmp,
    "photo.webp": lambda: sideways("WEBP"),
    "photo.avif": lambda: sideways("AVIF"),
    "moving.gif": lambda: saved(quarters(), "GIF", save_all=True, append_images=[noise(16)]),
    "really-a-png.JPG": lambda: saved(quarters(), "PNG"),
    "no-extension": lambda: saved(quarters(), "JPEG"),
}


@pytest.mark.parametrize("size", ["url", "preview_url"])
@pytest.mark.parametrize("name", PHOTOS)
def test_every_kind_of_photo_comes_out_upright_with_no_metadata(client, name, size):
    picture = cleaned(client, PHOTOS[name](), name, size)

    assert (picture.size, picture.mode) == ((160, 96), "RGB")
    corners = [colour_at(picture, x, y) for y in (1, 3) for x in (1, 3)]
    assert corners == [RED, GREEN, BLUE, YELLOW]
    assert not picture.info.keys() & {"exif", "xmp", "comment", "icc_profile", "mp"}


@pytest.mark.parametrize(
    ("file_format", "options"),
    [
        ("JPEG", {"icc_profile": icc_profile_for(DISPLAY_P3)}),
        ("HEIF", {"save_nclx_profile": True, "color_primaries": DISPLAY_P3}),
    ],
    ids=["by its profile", "by its primaries"],
)
def test_wide_gamut_colour_is_converted_to_srgb(client, file_format, options):
    # sRGB's pure red has these values in Display P3.
    content = saved(Image.new("RGB", (64, 64), (234, 51, 35)), file_format, quality=98, **options)

    assert colour_at(cleaned(client, content)) == (255, 0, 0)


@pytest.mark.parametrize(
    ("mode", "colour", "expected"),
    [("RGBA", (0, 0, 0, 0), 255), ("LA", (0, 128), 127), ("I;16", 0x8000, 128)],
)
def test_transparency_turns_white_and_deep_grey_stays_grey(client, mode, colour, expected):
    content = saved(Image.new(mode, (32, 32), colour), "PNG")

    assert colour_at(cleaned(client, content)) == (expected,) * 3


def test_a_photo_of_108_megapixels_is_resized(client):
    assert cleaned(client, saved(Image.new("L", (12_000, 9_000)), "JPEG")).size == (1200, 900)


REFUSED = {
    "svg": (lambda: b'<svg xmlns="http://www.w3.org/2000/svg"/>', "not a photo"),
    "pdf": (lambda: saved(quarters(), "PDF"), "not a photo"),
    "over 20 MB": (lambda: saved(quarters(), "JPEG") + bytes(MAX_BYTES), "20 MB"),
    # Their pixels are not there, so any attempt to decode them would say "damaged".
    "111 megapixels": (lambda: png_with_declared_size(11_100, 10_000), "110 megapixels"),
    "40 gigapixels": (lambda: png_with_declared_size(200_000, 200_000), "110 megapixels"),
    "lossy WebP": (lambda: webp_with_declared_size(6400, b"VP8 "), "40 megapixels"),
    "lossless WebP": (lambda: webp_with_declared_size(6400, b"VP8L"), "40 megapixels"),
    "extended WebP": (lambda: webp_with_declared_size(6400, b"VP8X"), "40 megapixels"),
    "AVIF": (lambda: with_declared_size("AVIF", 7400), "53 megapixels"),
    "HEIC": (lambda: with_declared_size("HEIF", 10_500), "110 megapixels"),
    "progressive CMYK": (
        lambda: jpeg_with_declared_size(10_000, 10_000, "CMYK", progressive=True),
        "80 megapixels",
    ),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_a_rejected_photo_names_its_cause_and_preserves_the_form(client, kind):
    content, cause = REFUSED[kind]

    response = wizard.describe_child(client, photo=upload(content()), message="Hello")

    assert cause in form_errors(response)["photo"]
    assert form_values(response).items() >= {"child_name": "Zoë", "message": "Hello"}.items()
    assert not Picture.objects.exists()


@pytest.mark.parametrize("file_format", ["JPEG", "PNG", "GIF", "WEBP", "AVIF", "HEIF"])
def test_a_truncated_file_is_refused(client, file_format):
    whole = saved(noise(64), file_format)

    for length in (0, 12, 40, len(whole) // 2, len(whole) * 9 // 10):
        assert error_of(post_photo(client, whole[:length]), 400)["details"]["field"] == "file"


def test_a_preuploaded_photo_is_used_unless_it_is_removed(client):
    first, second = (post_photo(client).json()["id"] for _ in range(2))

    wizard.describe_child(client, photo_id=first)
    assert Draft.objects.get().photo_id == first
    wizard.describe_child(client, photo_id=second, remove_photo="on")
    assert Draft.objects.get().photo is None


def test_another_users_photo_cannot_be_claimed(client):
    wizard.describe_child(client, photo_id=Picture.objects.create(owner=UserFactory()).pk)

    assert Draft.objects.get().photo is None


def test_a_photo_that_nothing_uses_is_deleted_after_a_day(client, time_machine):
    unused, used = (Picture(pk=post_photo(client).json()["id"]) for _ in range(2))
    wizard.describe_child(client, photo_id=used.pk)
    time_machine.move_to(timezone.now() + timedelta(hours=25))

    run_cleanup_jobs()

    assert Picture.objects.get() == used
    assert not default_storage.exists(unused.path("jpg"))
    assert client.get(unused.page_url).status_code == 404


def test_uploads_are_rate_limited(client, time_machine):
    time_machine.move_to(timezone.now(), tick=False)

    assert [post_photo(client, b"x").status_code for _ in range(41)] == [400] * 40 + [429]
