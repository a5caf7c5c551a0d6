"""Checks the photos' storage, and the collected static files."""

import filecmp
import secrets
from pathlib import Path

from django.conf import settings
from django.contrib.staticfiles.storage import staticfiles_storage
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from chipin.doctor.runner import CheckFailedError
from chipin.settings.paths import STATIC_SOURCE


def storage_hint() -> str:
    if "s3" in settings.STORAGES["default"]["BACKEND"].lower():
        return "Check S3_BUCKET, S3_REGION, S3_ENDPOINT_URL, and the AWS key and its rights."
    return "Check that MEDIA_ROOT is a folder that this user can write in, with room to spare."


def check_storage() -> str:
    content, step = secrets.token_bytes(32), "written"
    try:
        # Beside the photos, since a bucket's policy may allow nothing else.
        name = default_storage.save(f"pictures/doctor-{secrets.token_hex(8)}", ContentFile(content))
        try:
            step = "read back"
            with default_storage.open(name) as stored:
                if stored.read() != content:
                    raise ValueError
            step = "deleted"
        finally:
            default_storage.delete(name)
    except Exception as error:  # each storage has errors of its own
        raise CheckFailedError(
            f"A file could not be {step} ({type(error).__name__}). {storage_hint()}"
        ) from error
    return "A file was written, read back and deleted."


def check_static_files() -> str:
    sources = [path for path in STATIC_SOURCE.rglob("[!.]*") if path.is_file()]
    if stale := [path for path in sources if not _is_collected(path)]:
        raise CheckFailedError(
            f"{len(stale)} of {len(sources)} are missing from STATIC_ROOT, or out of date. "
            "Run chipin collectstatic, and restart chipin web."
        )
    return "They are collected, and of this version."


def _is_collected(source: Path) -> bool:
    name, root = source.relative_to(STATIC_SOURCE).as_posix(), Path(settings.STATIC_ROOT)
    try:
        served = staticfiles_storage.url(name).removeprefix(settings.STATIC_URL)
        return (root / served).is_file() and filecmp.cmp(source, root / name, shallow=False)
    except (OSError, ValueError):  # the second if the manifest does not list it
        return False
