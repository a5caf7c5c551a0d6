"""Sends a download whole, or not at all.

A response that is made while it is sent has said 200 before anything can go wrong. So a file is
finished first, and is sent with its length, by which a browser knows if it was cut off on the way.
"""

from collections.abc import Iterable
from contextlib import ExitStack
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from django.http import FileResponse, HttpRequest
from django.middleware.gzip import GZipMiddleware

from apps.core.postgres.reading import consistent_snapshot

# A longer file goes to the temporary folder.
MAX_BYTES_IN_MEMORY = 256 * 1024


def download_response(filename: str, parts: Iterable[str], *, content_type: str) -> FileResponse:
    """Return a text file as an attachment. Its parts are made from one read-only snapshot."""
    with consistent_snapshot():
        file = _spool(part.encode() for part in parts)
    response = FileResponse(
        file, as_attachment=True, filename=filename, content_type=f"{content_type}; charset=utf-8"
    )
    response.block_size = 64 * 1024
    return response


class GZipWithLengthMiddleware(GZipMiddleware):
    """Django's compression, which alone would drop a download's Content-Length."""

    def process_response(self, request: HttpRequest, response: Any) -> Any:
        response = super().process_response(request, response)
        if isinstance(response, FileResponse) and not response.has_header("Content-Length"):
            response.streaming_content = _spool(response)  # which measures the file
        return response


def _spool(chunks: Iterable[bytes]) -> IO[bytes]:
    with ExitStack() as on_failure:
        file = on_failure.enter_context(SpooledTemporaryFile(MAX_BYTES_IN_MEMORY))
        for chunk in chunks:
            file.write(chunk)
        file.seek(0)
        on_failure.pop_all()
    return file
