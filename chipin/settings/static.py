"""Just enough to run collectstatic while an image is built, when there are no secrets yet."""

import os

from chipin.settings.paths import STATIC_SOURCE

INSTALLED_APPS = [
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.contenttypes",
    "django.contrib.staticfiles",
    "drf_spectacular_sidecar",
]
STATIC_URL = "/static/"
STATIC_ROOT = os.environ["STATIC_ROOT"]
STATICFILES_DIRS = [STATIC_SOURCE]
STORAGES = {"staticfiles": {"BACKEND": "apps.core.web.static_files.StaticFilesStorage"}}
