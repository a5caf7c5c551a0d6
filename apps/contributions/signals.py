"""Signals for the apps that share a provider's account with contributions."""

from django.dispatch import Signal

# Sent with `gateway` and `body` once an authenticated notification has been processed. If a
# receiver raises, the notification is processed again, so each receiver must be safe to repeat.
notification_processed = Signal()
