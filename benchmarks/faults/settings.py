"""The benchmark's settings over plain HTTP, since the simulators notify with no proxy between."""

import os

from benchmarks.settings import *  # noqa: F403

BASE_URL = os.environ["WEB_URL"]
ALLOWED_HOSTS = ["chipin.example", "127.0.0.1"]
IS_PRODUCTION = SECURE_SSL_REDIRECT = False
WALLETS_ENABLED = True

if os.environ["DRILL_WITHOUT"]:
    INSTALLED_APPS += ["benchmarks.faults.guard_removal.GuardRemovalConfig"]  # noqa: F405
