"""Cleans the picture on standard input. Its arguments are its caps, in bytes and in seconds.

It writes one line of fields between tabs. After `ok` and the JPEG's length come the JPEG and the
WebP. Any other first field is a refusal's code.
"""

import os
import resource
import signal
import sys
from contextlib import suppress

from apps.boards.pictures.decoder.limits import RefusalError


def cap_this_process(*, memory: int, seconds: int) -> None:
    signal.alarm(seconds)  # ends it even if its parent has died
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a dump would hold a child's photo
    # macOS refuses this cap or ignores it, which leaves the checks of headers. On Linux it fails
    # only under a cap that is lower still.
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    # If the machine runs short of memory, Linux then kills this before any server.
    with suppress(OSError):
        os.write(os.open("/proc/self/oom_score_adj", os.O_WRONLY), b"1000")


def clean(*, memory: int) -> tuple[bytes, bytes]:
    """Return the JPEG and the WebP, or raise `RefusalError`."""
    from PIL import Image, UnidentifiedImageError

    from apps.boards.pictures.decoder.encoding import encode, encode_for_pages
    from apps.boards.pictures.decoder.pixels import DECODE_ERRORS, clean_pixels

    try:
        pixels = clean_pixels(sys.stdin.buffer, memory=memory)
        return encode(pixels, "JPEG", quality=85), encode_for_pages(pixels)
    except Image.DecompressionBombError:
        raise RefusalError("too_many_pixels") from None
    except UnidentifiedImageError:
        raise RefusalError("not_a_photo") from None
    except MemoryError:
        raise RefusalError("out_of_memory") from None
    except DECODE_ERRORS as error:
        # libheif and libavif tell the two apart only in words.
        is_memory = any(word in str(error).lower() for word in ("memory", "alloc"))
        raise RefusalError("out_of_memory" if is_memory else "damaged") from None


def main() -> None:
    memory, seconds = map(int, sys.argv[1:])
    cap_this_process(memory=memory, seconds=seconds)
    try:
        jpg, webp = clean(memory=memory)
        fields, files = ("ok", len(jpg)), jpg + webp
    except RefusalError as refusal:
        fields, files = refusal.args, b""
    sys.stdout.buffer.write("\t".join(map(str, fields)).encode() + b"\n" + files)
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
