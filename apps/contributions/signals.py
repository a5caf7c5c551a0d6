"""Signals for the apps above this one."""

from django.dispatch import Signal

# Sent with `gateway` and `body` once an authenticated notification has been processed. If a
# receiver raises, the notification is processed again, so each receiver must be safe to repeat.
notification_processed = Signal()

# Sent with `dispute` and `actor`, in the transaction that gives finance something to do about it.
dispute_needs_attention = Signal()

# Sent with `contribution`, in the transaction that adds a message which the parent has not seen.
message_added = Signal()
