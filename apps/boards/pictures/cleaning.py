"""Has a picture from outside cleaned by a decoder process, under caps on memory and time.

A small file can unpack to gigabytes, and a decoder written in C can crash, so no web or Celery
worker opens such a picture itself.
"""

import io
import logging
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.boards.pictures import slots
from apps.boards.pictures.decoder.limits import LARGE_MEMORY, MAX_BYTES, MB, RefusalError

logger = logging.getLogger(__name__)

# Together they stay under a proxy's usual 60 seconds.
WAIT_SECONDS = 15
DECODE_SECONDS = 30
# -S skips the site's start-up hooks, and -P the current folder. The path is passed on instead.
DECODER = (sys.executable, "-S", "-P", "-Wignore", "-m", "apps.boards.pictures.decoder")
# The same picture may well be taken another time.
TEMPORARY_REFUSALS = ("busy", "interrupted", "too_slow")

_SIGNATURE = re.compile(rb"\xff\xd8|\x89PNG|GIF8|RIFF....WEBP|....ftyp", re.DOTALL)
_MESSAGES = {
    "too_large": _("That photo is larger than 20 MB."),
    "too_many_pixels": _("That photo has more than 110 megapixels."),
    "too_many_pixels_for_kind": _(
        "That photo has more than %(megapixels)s megapixels, which is our limit for this kind of "
        "%(kind)s. Please choose a smaller copy."
    ),
    "out_of_memory": _(
        "That photo takes more than our limit of %(memory_mb)s MB to open. "
        "Please choose a smaller copy."
    ),
    "too_slow": _(
        "That photo took more than our limit of %(seconds)s seconds to open. "
        "Please choose a smaller copy."
    ),
    "not_a_photo": _(
        "That is not a photo that we can read. Use JPEG, HEIC, PNG, WebP, AVIF or GIF."
    ),
    "damaged": _("That photo is damaged or was cut off. Please choose it again."),
    "interrupted": _("We could not open that photo. Please try again, or choose another."),
    "busy": _("We are busy with other photos. Please choose yours again in a moment."),
}


@dataclass(frozen=True)
class CleanPicture:
    jpg: bytes
    webp: bytes


def clean_picture(file: IO[bytes]) -> CleanPicture:
    """Re-encode a photo as a large JPEG and a small WebP, or raise `ValidationError`."""
    if file.seek(0, io.SEEK_END) > MAX_BYTES:
        raise _validation_error("too_large")
    file.seek(0)
    if not _SIGNATURE.match(file.read(12)):  # not worth a process
        raise _validation_error("not_a_photo")
    file.seek(0)
    try:
        # The decoder needs a real file to seek in. This one has no name, so no crash leaves it.
        with slots.hold_thread(slots.THREADS), tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            copy.flush()
            return _decode_in_smallest_lane(copy)
    except RefusalError as refusal:
        raise _validation_error(*refusal.args) from None


def _decode_in_smallest_lane(file: IO[bytes]) -> CleanPicture:
    give_up_at = time.monotonic() + WAIT_SECONDS
    try:
        return _run_decoder(file, slots.SMALL, give_up_at)
    except RefusalError as refusal:
        if refusal.args[0] != "out_of_memory":
            raise
    with slots.hold_thread(slots.THREADS_FOR_LARGE):
        return _run_decoder(file, slots.LARGE, give_up_at)


def _run_decoder(file: IO[bytes], lane: slots.Lane, give_up_at: float) -> CleanPicture:
    with slots.hold_slot(lane, give_up_at=give_up_at) as slot:
        try:
            result = subprocess.run(
                [*DECODER, str(lane.memory), str(DECODE_SECONDS)],
                stdin=file,
                capture_output=True,
                env=_decoder_environment(),
                pass_fds=[slot],  # if this process dies, the slot stays taken until that one ends
                timeout=DECODE_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise RefusalError("too_slow") from None
        except OSError:
            logger.exception("The picture decoder could not be started")
            raise RefusalError("interrupted") from None
    return _read_result(result)


def _read_result(result: subprocess.CompletedProcess[bytes]) -> CleanPicture:
    if result.returncode == -signal.SIGALRM:
        raise RefusalError("too_slow")
    line, _newline, files = result.stdout.partition(b"\n")
    code, *details = line.decode(errors="replace").split("\t")
    if result.returncode == 0 and code == "ok":
        length = int(details[0])
        return CleanPicture(jpg=files[:length], webp=files[length:])
    if result.returncode == 0 and code in _MESSAGES:
        raise RefusalError(code, *details)
    if b"std::bad_alloc" in result.stderr:  # libheif's threads abort on it
        raise RefusalError("out_of_memory")
    last_words = result.stderr[-1000:].decode(errors="replace")
    logger.error("The picture decoder ended with status %d. %s", result.returncode, last_words)
    raise RefusalError("interrupted")


def _decoder_environment() -> dict[str, str]:
    """Return what the decoder needs to find its code, and none of our settings."""
    root = Path(__file__).parents[3]  # an editable install does not have it on the path
    loader_paths = ("LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "PYTHONHOME")
    return {
        **{name: os.environ[name] for name in loader_paths if name in os.environ},
        "PYTHONPATH": os.pathsep.join([*filter(None, sys.path), str(root)]),
        "MALLOC_ARENA_MAX": "1",  # or glibc reserves 64 MB of the cap for each thread
    }


def _validation_error(code: str, kind: str = "", megapixels: str = "") -> ValidationError:
    limits = {"megapixels": megapixels, "memory_mb": LARGE_MEMORY // MB, "seconds": DECODE_SECONDS}
    return ValidationError(_MESSAGES[code], code=code, params={"kind": kind, **limits})
