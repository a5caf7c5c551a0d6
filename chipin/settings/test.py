"""The tests' settings. bin/test supplies DATABASE_URL and REDIS_URL; mypy needs neither."""

import os
import secrets

os.environ.setdefault("DATABASE_URL", "postgresql://127.0.0.1/chipin")
os.environ.setdefault("REDIS_URL", "redis://127.0.0.1")
os.environ.update(
    SECRET_KEY="only-for-tests",  # noqa: S106
    ENCRYPTION_KEYS="b25seS1mb3ItdGVzdHMtb25seS1mb3ItdGVzdHMtLS0=",
    BASE_URL="http://testserver",
    FEE_BASIS_POINTS="300",
    TRUSTED_PROXY_COUNT="0",
    HEARTBEAT_URL="",
    SENTRY_DSN="",
    # Tests delete only keys with their own prefix, so a shared Redis is safe.
    REDIS_PREFIX=f"chipin-test-{secrets.token_hex(4)}",
    DATABASE_POOL_SIZE="25",
)

from chipin.settings.base import *

GATEWAYS = {"live": {}, "test": {}}
USDT = {"live": {}, "test": {}}
OUTBOUND_ALLOW_LOOPBACK = True
OUTBOUND_ALLOW_INTERNET = False
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
STORAGES = {
    "default": {"BACKEND": "django.core.files.storage.InMemoryStorage"},
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
WHITENOISE_AUTOREFRESH = True
