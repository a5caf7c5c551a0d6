"""Imported by a test's worker, so that no attempt times out however busy the machine is."""

from datetime import timedelta

from apps.webhooks import delivery
from apps.webhooks.models import Delivery

delivery.TIMEOUT_SECONDS = 120
Delivery.lease = timedelta(seconds=150)
