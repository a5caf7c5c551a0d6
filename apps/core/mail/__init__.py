"""Queues and sends mail.

A mail is stored in the transaction that causes it, as a rule with its text. A worker adds the
layout and sends it.
"""

from apps.core.mail.queueing import queue_mail, queue_unwritten_mail
from apps.core.mail.sending import send_mail
from apps.core.mail.writing import context_loader

__all__ = ["context_loader", "queue_mail", "queue_unwritten_mail", "send_mail"]
