"""Mail is written in the transaction that causes it, and sent by a worker."""

import re
from email.utils import parseaddr
from smtplib import SMTPRecipientsRefused
from typing import Any

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from apps.core import work
from apps.core.models import Mail
from apps.core.modes import Mode


def queue_mail(
    *, key: str, to: str, template: str, context: dict[str, Any], mode: str = Mode.LIVE
) -> None:
    """mail/<template>.txt is written once, and rendered into the text and the HTML layout.

    A `url` in the context becomes the mail's button.
    """
    if not to or (mode == Mode.TEST and not settings.MAIL_IN_TEST_MODE):
        return
    name = f"mail/{template}.txt"
    as_text = render_to_string(name, {**context, "layout": "mail/layout.txt"})
    subject, _blank, text = re.sub(r"\n{3,}", "\n\n", as_text).partition("\n\n")
    subject = " ".join(subject.split())
    if mode == Mode.TEST:
        subject = _("[Test] %(subject)s") % {"subject": subject}
    html = render_to_string(name, {**context, "layout": "mail/layout.html", "subject": subject})
    content = {"to": to, "subject": subject, "text": text.strip() + "\n", "html": html}
    Mail.objects.bulk_create([Mail(key=key, content=content)], ignore_conflicts=True)
    work.nudge(Mail)


def send_mail(mail: Mail) -> None:
    if mail.content is None:
        return
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    message = EmailMultiAlternatives(
        subject=mail.content["subject"],
        body=mail.content["text"],
        to=[mail.content["to"]],
        # A worker that dies just after sending sends again; with the same id, inboxes show one.
        headers={"Message-ID": f"<{mail.pk}@{domain}>", "Auto-Submitted": "auto-generated"},
    )
    message.attach_alternative(mail.content["html"], "text/html")
    work.release_connection()
    try:
        message.send()
    except SMTPRecipientsRefused as error:
        # Its own text would put the address in the log.
        raise work.TryAgain("The mail server refused the address.") from error
    except OSError as error:
        raise work.TryAgain(f"The mail server failed: {type(error).__name__}") from error
    Mail.objects.filter(pk=mail.pk).update(content=None)
