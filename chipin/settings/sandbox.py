"""The simulators' own process: no database, and none of the product's apps or settings."""

import secrets

from chipin.settings.paths import TEMPLATE_SOURCE

SECRET_KEY = secrets.token_hex()  # Django wants one; nothing is signed with it
ALLOWED_HOSTS = ["127.0.0.1", "localhost"]
ROOT_URLCONF = "apps.sandbox.urls"
MIDDLEWARE = ["apps.sandbox.schedules.CatchUpMiddleware"]
TEMPLATES = [
    {"BACKEND": "django.template.backends.django.DjangoTemplates", "DIRS": [TEMPLATE_SOURCE]}
]
TIME_ZONE = "Africa/Johannesburg"
LOGGING = {
    "version": 1,
    "handlers": {"console": {"class": "logging.StreamHandler"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
}
