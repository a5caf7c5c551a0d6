"""Queues and sends mail.

A mail's text is rendered in the transaction that causes it. A worker adds the layout and sends it.
"""

from apps.core.mail.queueing import queue_mail
from apps.core.mail.sending import send_mail

__all__ = ["queue_mail", "send_mail"]
