"""Queues and sends mail.

A mail's text is rendered in the transaction that causes it. A worker adds the layout and sends it.
"""

import re
from email.utils import parseaddr
from smtplib import SMTPRecipientsRefused
from typing import Any

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from apps.core import work
from apps.core.languages import in_language
from apps.core.models import Mail
from apps.core.modes import Mode

# The blocks of mail/parts.txt, in order, and their separator: no stored text holds a NUL.
_PARTS = ("subject", "body", "link", "button", "postscript")
_SEPARATOR = "\0"


def queue_mail(
    *,
    key: str,
    to: str,
    template: str,
    context: dict[str, Any],
    mode: str = Mode.LIVE,
    language: str = "",
) -> None:
    """Render mail/<template>.txt and queue it, once for each `key`.

    A `url` in the context becomes the mail's button. It is in English unless it has a `language`,
    even if a guest's request in another caused it.
    """
    if not to or (mode == Mode.TEST and not settings.MAIL_IN_TEST_MODE):
        return
    with in_language(language):
        rendered = render_to_string(f"mail/{template}.txt", {**context, "between": _SEPARATOR})
        parts = dict(zip(_PARTS, rendered.rstrip().split(_SEPARATOR), strict=True))
        subject = " ".join(parts["subject"].split())
        if mode == Mode.TEST:
            subject = _("[Test] %(subject)s") % {"subject": subject}
    url = context.get("url", "")
    content = {**parts, "to": to, "subject": subject, "url": url, "language": language}
    Mail.objects.bulk_create([Mail(key=key, content=content)], ignore_conflicts=True)
    work.enqueue_on_commit(Mail)


@work.handler(Mail)
def send_mail(mail: Mail) -> None:
    if mail.content is None:
        return
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    with in_language(mail.content.get("language", "")):
        text = render_to_string("mail/layout.txt", mail.content)
        html = render_to_string("mail/layout.html", mail.content)
    message = EmailMultiAlternatives(
        subject=mail.content["subject"],
        body=re.sub(r"\n{3,}", "\n\n", text).strip() + "\n",
        to=[mail.content["to"]],
        # A worker that dies just after sending sends again; with the same id, inboxes show one.
        headers={"Message-ID": f"<{mail.pk}@{domain}>", "Auto-Submitted": "auto-generated"},
    )
    message.attach_alternative(html, "text/html")
    work.release_connection()
    try:
        message.send()
    except SMTPRecipientsRefused as error:
        # Its own text would put the address in the log.
        raise work.RetryableError("The mail server refused the address.") from error
    except ValueError as error:  # also the UnicodeError of a domain that IDNA cannot spell
        raise work.PermanentError("No mail can be sent to this address.") from error
    except OSError as error:
        raise work.RetryableError(f"The mail server failed: {type(error).__name__}") from error
    Mail.objects.filter(pk=mail.pk).update(content=None)
