"""The production settings, with webhooks allowed to loopback and to nowhere else."""

from chipin.settings.production import *  # noqa: F403

OUTBOUND_ALLOW_LOOPBACK = True
OUTBOUND_ALLOW_INTERNET = False
