"""Made-up events of every type, for a partner to try its handlers on."""

from apps.webhooks.samples.builder import store_sample_event

__all__ = ["store_sample_event"]
