import os
from collections import defaultdict

from chipin.settings import addresses
from chipin.settings.base import *

IS_PRODUCTION = True
# Read only so that start-up can refuse it, instead of ignoring what the operator asked for.
DEBUG = env.bool("DEBUG", default=False)

_mail = env.parsed("EMAIL_URL", addresses.mail_server, stand_in=defaultdict(str))
EMAIL_BACKEND = "apps.core.mail.backend.EmailBackend"
EMAIL_HOST = _mail["EMAIL_HOST"]
EMAIL_PORT = _mail["EMAIL_PORT"]
EMAIL_HOST_USER = _mail["EMAIL_HOST_USER"]
EMAIL_HOST_PASSWORD = _mail["EMAIL_HOST_PASSWORD"]
EMAIL_USE_TLS = _mail["EMAIL_USE_TLS"]
EMAIL_USE_SSL = _mail["EMAIL_USE_SSL"]

if _bucket := env.str("S3_BUCKET", default=""):
    # Private: ChipIn serves the pictures itself. Credentials come from the usual AWS_ variables.
    STORAGES["default"] = {
        "BACKEND": "apps.core.outbound.s3.S3Storage",
        "OPTIONS": {
            "bucket_name": _bucket,
            "endpoint_url": env.parsed("S3_ENDPOINT_URL", addresses.web_url, default="") or None,
            "region_name": env.str("S3_REGION", default="") or None,
        },
    }
    # boto finds these in the environment by itself, but knows nothing of NAME_FILE.
    for _option, _name in (
        ("access_key", "AWS_ACCESS_KEY_ID"),
        ("secret_key", "AWS_SECRET_ACCESS_KEY"),
    ):
        if os.environ.get(f"{_name}_FILE"):
            STORAGES["default"]["OPTIONS"][_option] = env.str(_name)

# It has no default: a wrong guess would refuse PayFast's notifications, or believe anyone's.
TRUSTED_PROXY_COUNT = env.int("TRUSTED_PROXY_COUNT")
if TRUSTED_PROXY_COUNT:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
SECURE_SSL_REDIRECT = True
SECURE_HSTS_SECONDS = 365 * 24 * 60 * 60
SECURE_HSTS_INCLUDE_SUBDOMAINS = True
SECURE_HSTS_PRELOAD = True
SESSION_COOKIE_SECURE = True
CSRF_COOKIE_SECURE = True
