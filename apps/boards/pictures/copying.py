"""Copies linked pictures into our own storage.

Pages never link to someone else's picture, which would reveal to its host who is looking.
"""

import io

from django.core.exceptions import ValidationError
from django.db import transaction

from apps.boards.models import DreamBoard, Picture, PictureCopy
from apps.boards.pictures.cleaning import TEMPORARY_REFUSALS
from apps.boards.pictures.decoder.limits import MAX_BYTES
from apps.boards.pictures.storage import store_picture
from apps.core import outbound, work


def copy_linked_pictures(board: DreamBoard) -> None:
    """Queue a download of each picture that the board has only as a URL."""
    copies = [
        PictureCopy(board=board, role=role, url=url) for role, url in _urls_to_copy(board).items()
    ]
    if PictureCopy.objects.bulk_create(copies):
        work.enqueue_on_commit(PictureCopy)


def _urls_to_copy(board: DreamBoard) -> dict[str, str]:
    links: dict[str, str] = {
        PictureCopy.Role.PHOTO: board.child_photo_url,
        PictureCopy.Role.GIFT: board.gift_data.get("product_image", ""),
    }
    return {role: url for role, url in links.items() if url and getattr(board, role) is None}


def download_picture(url: str, *, timeout_seconds: float = 30, browser_key: str = "") -> Picture:
    """Download, clean and store a picture, or raise `RetryableError` or `PermanentError`."""
    try:
        response = outbound.request(
            "GET",
            url,
            from_user=True,
            max_bytes=MAX_BYTES,
            timeout_seconds=timeout_seconds,
            redirects=3,
        )
    except outbound.UnreachableError as error:
        raise work.RetryableError(str(error)) from error
    except outbound.OutboundError as error:
        raise work.PermanentError(str(error)) from error
    if not response.is_success:
        # A 404 too: partners often make the board while the photo is still uploading.
        raise work.RetryableError(f"The server answered {response.status}.")
    try:
        return store_picture(io.BytesIO(response.body), browser_key=browser_key)
    except ValidationError as error:
        if error.code in TEMPORARY_REFUSALS:
            raise work.RetryableError(error.messages[0]) from error
        raise work.PermanentError(error.messages[0]) from error


@work.handler(PictureCopy)
def copy_picture(copy: PictureCopy) -> None:
    picture = download_picture(copy.url)
    with transaction.atomic():
        board = DreamBoard.objects.lock(copy.board_id)
        # Meanwhile the parent may have changed or removed the photo, or asked for erasure.
        if _urls_to_copy(board).get(copy.role) == copy.url and board.erased_at is None:
            setattr(board, copy.role, picture)
            board.save_changes(copy.role)
