"""The decoder's process: its caps, its slots, and what a parent sees when it fails."""

import io
import os
import signal
import struct
import subprocess
import sys
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack

import psutil
import pytest
from django.core.exceptions import ValidationError
from PIL import Image, ImageChops, ImageStat

from apps.boards.models import Picture
from apps.boards.pictures import cleaning, slots
from apps.boards.pictures.decoder.limits import SMALL_MEMORY, RefusalError
from apps.core.threads.turns import Turns
from tests.support import wizard
from tests.support.api import error_of
from tests.support.pages import form_errors, form_values
from tests.support.photos import jpeg_with_declared_size, quarters, saved, upload

PHOTO = saved(quarters(), "JPEG")
# Too large for the small slot.
LARGE_PHOTO = saved(Image.new("1", (12_000, 9_150)), "PNG")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the cap")


@pytest.fixture(autouse=True)
def own_slots(settings, tmp_path):
    settings.PICTURE_LOCK_DIR = tmp_path / "locks"


@pytest.fixture
def decoder_runs(monkeypatch):
    """Put a few lines of Python in the decoder's place."""

    def replace(code):
        monkeypatch.setattr(cleaning, "DECODER", (sys.executable, "-S", "-c", code))

    return replace


def outcome(content=PHOTO):
    try:
        cleaning.clean_picture(io.BytesIO(content))
    except ValidationError as error:
        return error.code
    return "ok"


def hold(lane):
    return slots.hold_slot(lane, give_up_at=0)


def test_the_decoder_gets_no_settings_and_loads_no_django(decoder_runs, monkeypatch, tmp_path):
    monkeypatch.setenv("PAYSTACK_LIVE_SECRET_KEY", "sk_hidden")
    seen = tmp_path / "seen"
    decoder_runs(
        "import os, sys; from apps.boards.pictures.decoder.__main__ import main; main()\n"
        f"print(os.environ, list(sys.modules), file=open({str(seen)!r}, 'w'), flush=True)"
    )

    assert outcome() == "ok"

    assert "'PIL.Image'" in seen.read_text()
    for word in ("sk_hidden", "SECRET_KEY", "DATABASE_URL", "'django'", "'chipin'"):
        assert word not in seen.read_text()


@linux_only
def test_the_cap_on_memory_holds_where_the_header_foretold_nothing(client, parent):
    # Within the limit on pixels, but Pillow keeps eight bytes for every row.
    content = bytearray(saved(Image.new("L", (1, 1)), "PNG"))
    content[16:24] = struct.pack(">II", 1, 109_000_000)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))

    response = wizard.describe_child(client, photo=upload(bytes(content)))

    assert "limit of 736 MB" in form_errors(response)["photo"]


@linux_only
def test_a_jpeg_that_needs_more_than_its_header_said_moves_to_the_large_slot(monkeypatch):
    monkeypatch.setattr(cleaning, "WAIT_SECONDS", 0)
    # Its one scan names only the first of its three colours, so libjpeg keeps room for the rest.
    content = jpeg_with_declared_size(10_000, 10_000)
    scan = content.index(b"\xff\xda")
    content = content[:scan] + b"\xff\xda\0\x08\x01\x01\0\0\x3f\0" + content[scan + 14 :]

    with hold(slots.LARGE):
        assert outcome(content) == "busy"


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import os; os.kill(os.getpid(), 9)", "could not open"),
        ("import os; print('ok\\t5\\nhalf', flush=True); os._exit(1)", "could not open"),
        ("import signal; signal.raise_signal(signal.SIGALRM)", "limit of 30 seconds"),
    ],
    ids=["killed", "crashed while writing", "out of time"],
)
def test_a_decoder_that_dies_gives_a_refusal_and_frees_its_slot(
    client, parent, decoder_runs, code, message
):
    decoder_runs(code)

    response = wizard.describe_child(client, photo=upload(), message="Hello")

    assert message in form_errors(response)["photo"]
    assert form_values(response)["message"] == "Hello"
    assert not Picture.objects.exists()
    with hold(slots.SMALL), hold(slots.SMALL):
        pass


def test_a_decoder_that_cannot_start_is_logged(monkeypatch, tmp_path, caplog):
    monkeypatch.setattr(cleaning, "DECODER", (str(tmp_path / "no-python"),))

    assert outcome() == "interrupted"
    assert "could not be started" in caplog.text


def test_a_decoder_that_hangs_is_killed(decoder_runs, monkeypatch):
    decoder_runs("import signal; signal.pause()")
    monkeypatch.setattr(cleaning, "DECODE_SECONDS", 0.2)
    before = set(psutil.Process().children())

    assert outcome() == "too_slow"
    assert set(psutil.Process().children()) <= before


def test_a_decoder_ends_by_itself_when_no_parent_ends_it():
    never_written, held_open = os.pipe()
    code = "from apps.boards.pictures.decoder.__main__ import *\n"
    code += f"cap_this_process(memory={SMALL_MEMORY}, seconds=1); input()"

    result = subprocess.run([sys.executable, "-c", code], stdin=never_written, timeout=60)

    os.close(never_written)
    os.close(held_open)
    assert result.returncode == -signal.SIGALRM


def test_a_slot_is_taken_for_all_processes_until_its_holder_dies():
    with hold(slots.LARGE) as slot:
        holder = subprocess.Popen(["sleep", "600"], pass_fds=[slot])
    try:
        with pytest.raises(RefusalError, match="busy"), hold(slots.LARGE):
            pass
    finally:
        holder.kill()
        holder.wait()

    assert outcome(LARGE_PHOTO) == "ok"


def test_a_large_picture_keeps_only_large_ones_waiting(monkeypatch):
    monkeypatch.setattr(cleaning, "WAIT_SECONDS", 0)

    with hold(slots.LARGE):
        assert (outcome(), outcome(LARGE_PHOTO)) == ("ok", "busy")


def test_with_both_slots_taken_the_script_is_told_to_wait_and_the_form_is_kept(
    client, parent, monkeypatch
):
    monkeypatch.setattr(cleaning, "WAIT_SECONDS", 0)

    with hold(slots.SMALL), hold(slots.SMALL):
        sent_ahead = client.post("/api/internal/upload", {"file": upload()})
        with_form = wizard.describe_child(client, photo=upload(), message="Hello")

    assert (error_of(sent_ahead, 429)["code"], sent_ahead["Retry-After"]) == ("busy", "5")
    assert "busy" in form_errors(with_form)["photo"]
    assert form_values(with_form)["message"] == "Hello"


@pytest.mark.parametrize(
    ("content", "taken", "sent", "waiting"),
    [(PHOTO, [slots.SMALL] * 2, 5, 3), (LARGE_PHOTO, [slots.LARGE], 2, 1)],
    ids=["ordinary", "large"],
)
def test_only_some_threads_wait_and_those_get_their_turn(
    monkeypatch, content, taken, sent, waiting
):
    monkeypatch.setattr(cleaning, "WAIT_SECONDS", 60)
    monkeypatch.setattr(slots, "THREADS", threading.Semaphore(3))
    monkeypatch.setattr(slots, "THREADS_FOR_LARGE", threading.Semaphore(1))
    with ThreadPoolExecutor(sent) as threads, ExitStack() as held:
        for lane in taken:
            held.enter_context(hold(lane))
        answers = as_completed([threads.submit(outcome, content) for _ in range(sent)])

        at_once = [next(answers).result() for _ in range(sent - waiting)]
        held.close()

        assert set(at_once) == {"busy"}
        assert [answer.result() for answer in answers] == ["ok"] * waiting


def test_an_upload_that_waits_lets_another_request_have_its_turn(monkeypatch):
    monkeypatch.setattr(cleaning, "WAIT_SECONDS", 60)
    turns, has_begun = Turns(1), threading.Event()

    def request():
        turns.begin()
        has_begun.set()
        try:
            return outcome()
        finally:
            turns.end()

    with ThreadPoolExecutor(1) as threads, hold(slots.SMALL), hold(slots.SMALL):
        answer = threads.submit(request)
        has_begun.wait()
        turns.begin()  # or not until the upload has given up
        turns.end()

    assert answer.result() == "ok"


@pytest.mark.parametrize(("file_format", "mode"), [("PNG", "P"), ("HEIF", "RGB"), ("HEIF", "RGBA")])
def test_reducing_in_tiles_gives_the_same_picture_as_resizing_the_whole(file_format, mode):
    size = (3101, 131) if file_format == "HEIF" else (3101, 1100)
    whole = quarters(*size).convert(mode, dither=Image.Dither.NONE)
    content = saved(whole, file_format, quality=95, enc_params={"preset": "ultrafast"})

    pixels = Image.open(io.BytesIO(cleaning.clean_picture(io.BytesIO(content)).jpg))

    resized = Image.open(io.BytesIO(content)).convert("RGB")
    resized.thumbnail((1200, 1200), Image.Resampling.LANCZOS)
    expected = Image.open(io.BytesIO(saved(resized, "JPEG", quality=85)))
    assert pixels.size == expected.size
    assert max(ImageStat.Stat(ImageChops.difference(pixels, expected)).mean) < 1


def test_every_tile_of_a_deep_grey_heic_is_in_its_place():
    halves = Image.frombytes("I;16", (2, 1), b"\0\x40\0\xc0")
    content = saved(halves.resize((2400, 64), Image.Resampling.NEAREST), "HEIF")

    pixels = Image.open(io.BytesIO(cleaning.clean_picture(io.BytesIO(content)).jpg))

    greys = [pixels.getpixel((x, 16))[0] for x in (300, 700, 1100)]
    assert greys == pytest.approx([0x40, 0xC0, 0xC0], abs=4)
