"""The production settings, with webhooks allowed to loopback and to nowhere else."""

import os

from chipin.settings.production import *  # noqa: F403

OUTBOUND_ALLOW_LOOPBACK = True
OUTBOUND_ALLOW_INTERNET = False

if os.environ.get("DRILL_WITHOUT"):
    INSTALLED_APPS += ["benchmarks.faults.sabotage.Sabotage"]  # noqa: F405
