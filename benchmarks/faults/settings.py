"""The benchmark's settings, without production's start-up checks.

The simulators notify over plain HTTP, and transfers and the cash book need live mode aimed at them.
"""

import os

from benchmarks.settings import *  # noqa: F403

BASE_URL = os.environ["WEB_URL"]
ALLOWED_HOSTS = ["chipin.example", "127.0.0.1"]
IS_PRODUCTION = SECURE_SSL_REDIRECT = False
WALLETS_ENABLED = True
# The families' boards are minutes old, have one giver each, and are all paid on one day.
TRANSFER_COOLING_HOURS = TRANSFER_MIN_BOARD_HOURS = 0
TRANSFER_MAX_GIVER_PERCENT = 100
TRANSFER_DAILY_LIMIT_CENTS = 10**10
# So that in a long run, readings meet the faults too.
PROVIDER_READING_MINUTES = 5
# Compressing takes most of collectstatic's time, and no drill measures it.
WHITENOISE_SKIP_COMPRESS_EXTENSIONS += ("css", "js")  # noqa: F405

if os.environ["DRILL_WITHOUT"]:
    INSTALLED_APPS += ["benchmarks.faults.guard_removal.GuardRemovalConfig"]  # noqa: F405
