from datetime import datetime
from typing import IO

from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.boards.models import Draft, DreamBoard, Picture, VisitorDraft
from apps.boards.pictures.cleaning import clean_picture
from apps.core.outbound import StorageUnavailableError
from apps.core.postgres.reading import in_batches

CONTENT_TYPES = {"jpg": "image/jpeg", "webp": "image/webp"}


def store_picture(file: IO[bytes], *, owner: User | None = None, browser_key: str = "") -> Picture:
    """Clean a picture, and store its row and both of its files."""
    clean = clean_picture(file)
    # The row comes first: a file with no row could never be found and deleted.
    picture = Picture.objects.create(owner=owner, browser_key=browser_key)
    try:
        default_storage.save(picture.path("jpg"), ContentFile(clean.jpg))
        default_storage.save(picture.path("webp"), ContentFile(clean.webp))
    except StorageUnavailableError as error:  # the cleanup job deletes the unused row
        message = _("We could not store that photo just now. Please try again in a moment.")
        raise ValidationError(message, code="busy") from error
    return picture


def delete_pictures(pictures: QuerySet[Picture]) -> None:
    for picture in in_batches(pictures):
        for extension in CONTENT_TYPES:
            default_storage.delete(picture.path(extension))
        picture.delete()


def unused_pictures(*, created_before: datetime) -> QuerySet[Picture]:
    pictures = Picture.objects.filter(created_at__lt=created_before)
    for model in (DreamBoard, Draft, VisitorDraft):
        for field in ("photo", "gift_picture"):
            pictures = pictures.exclude(Exists(model.objects.filter(**{field: OuterRef("pk")})))
    return pictures
