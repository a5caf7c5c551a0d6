"""Stores files in S3, with short time limits and a bound on the threads that wait for it."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from boto3.exceptions import Boto3Error
from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files.base import ContentFile
from storages.backends import s3
from storages.utils import clean_name

from apps.core.outbound.errors import StorageUnavailableError
from apps.core.threads import TooManyWaitingError, waiting_for
from apps.core.threads.turns import OUTSIDE_PLACES

logger = logging.getLogger(__name__)

# Boto's own are 60 seconds each, and five attempts.
CONNECT_SECONDS = 2
READ_SECONDS = 3
ATTEMPTS = 2


class S3Storage(s3.S3Storage):
    """Raises `StorageUnavailableError` for any failure but a missing file."""

    def __init__(self, **options: Any) -> None:
        client_config = Config(
            connect_timeout=CONNECT_SECONDS,
            read_timeout=READ_SECONDS,
            retries={"mode": "standard", "total_max_attempts": ATTEMPTS},
            max_pool_connections=OUTSIDE_PLACES // 2,
        )
        transfer_config = TransferConfig(use_threads=False)
        super().__init__(client_config=client_config, transfer_config=transfer_config, **options)
        self._connecting = threading.Lock()
        self._shared_connection = None

    @property
    def connection(self) -> Any:
        """One for all threads. The parent's is one for each, at megabytes apiece."""
        with self._connecting:
            if self._shared_connection is None:
                self._shared_connection = super().connection
        return self._shared_connection

    def _open(self, name: str, mode: str = "rb") -> Any:
        if mode != "rb":
            return super()._open(name, mode)
        # In one request. The parent makes three, and the last of them only when the file is read.
        with _calling_s3():
            key = self._normalize_name(clean_name(name))
            stored = self.connection.meta.client.get_object(Bucket=self.bucket_name, Key=key)
            return ContentFile(stored["Body"].read(), name)

    def _save(self, name: str, content: IO[bytes]) -> Any:
        with _calling_s3():
            return super()._save(name, content)

    def delete(self, name: str) -> None:
        with _calling_s3():
            super().delete(name)

    def exists(self, name: str) -> Any:
        with _calling_s3():
            return super().exists(name)


@contextmanager
def _calling_s3() -> Iterator[None]:
    try:
        with waiting_for("S3"):
            yield
    except TooManyWaitingError as error:
        raise StorageUnavailableError("Too many requests are waiting for S3.") from error
    except (Boto3Error, BotoCoreError, ClientError) as error:
        code = error.response["Error"].get("Code") if isinstance(error, ClientError) else None
        if code in ("NoSuchKey", "404"):
            raise FileNotFoundError from error
        # Not boto's message, whose URL would open the picture's page.
        message = f"S3 failed: {code or type(error).__name__}."
        logger.error(message)
        raise StorageUnavailableError(message) from None
