"""Sends a queued mail, and records why it could not be sent."""

import re
from contextlib import suppress
from datetime import timedelta
from email.utils import parseaddr
from typing import Any, NoReturn

from django.conf import settings
from django.core.mail import EmailMultiAlternatives, get_connection
from django.template.loader import render_to_string
from django.utils import timezone

from apps.core import work
from apps.core.languages import in_language
from apps.core.mail import unsubscribing
from apps.core.mail.failures import Failure, diagnose
from apps.core.mail.kinds import OPTIONAL
from apps.core.mail.writing import written_content
from apps.core.models import Mail, MailOutage

# A link with less time left than this would be dead before anyone opened it.
MIN_LINK_LIFE = timedelta(minutes=1)


class _Message(EmailMultiAlternatives):
    def message(self, **options: Any) -> Any:
        """Keep List-Unsubscribe on one line. Folded, it fails some servers' DKIM signatures."""
        mime = super().message(**options)
        mime.policy = mime.policy.clone(max_line_length=998)
        return mime


@work.handler(Mail)
def send_mail(mail: Mail) -> None:
    if mail.content is None:
        return
    mail.cause = ""  # or a crash would be retried as the last attempt's failure was
    if mail.expires_at and mail.expires_at < timezone.now() + MIN_LINK_LIFE:
        _drop(mail, Mail.Cause.EXPIRED, f"Its link expired. {mail.last_error}".strip())
    topic = OPTIONAL.get(mail.template)
    if topic and unsubscribing.is_unsubscribed(mail.content["to"], topic):
        _drop(mail, Mail.Cause.UNSUBSCRIBED, "The address has unsubscribed.")
    if (content := written_content(mail.template, mail.content)) is None:
        _drop(mail, Mail.Cause.EXPIRED, "What it was about has been erased.")
    message = _compose(mail, content, topic)
    work.release_connection()
    try:
        failure = _deliver(message)
    except ValueError:  # also the UnicodeError of a domain that IDNA cannot spell
        _fail(mail, Failure(Mail.Cause.REFUSED, "No mail can be sent to this address."))
    if failure and failure.cause == Mail.Cause.SERVER:
        mail.server_failures += 1
        MailOutage.objects.update_or_create(pk=1, defaults={"mail": mail, "error": failure.summary})
        _fail(mail, failure)
    if failure is None:
        Mail.objects.filter(pk=mail.pk).update(content=None, cause="", server_reply="")
    # A server that judges a recipient or a message is working.
    MailOutage.objects.all().delete()
    if failure:
        _fail(mail, failure)


def _compose(mail: Mail, content: dict[str, str], topic: str | None) -> EmailMultiAlternatives:
    language = content.get("language", "")
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    # A worker that dies just after sending sends again; with the same id, inboxes show one.
    headers = {"Message-ID": f"<{mail.pk}@{domain}>", "Auto-Submitted": "auto-generated"}
    if topic:
        url = unsubscribing.unsubscribe_url(content["to"], topic, language=language)
        content = {**content, "unsubscribe_url": url}
        headers["List-Unsubscribe"] = f"<{url}>"
        headers["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
    with in_language(language):
        text = render_to_string("mail/layout.txt", content)
        html = render_to_string("mail/layout.html", content)
    message = _Message(
        subject=content["subject"],
        body=re.sub(r"\n{3,}", "\n\n", text).strip() + "\n",
        to=[content["to"]],
        headers=headers,
    )
    message.attach_alternative(html, "text/html")
    return message


def _deliver(message: EmailMultiAlternatives) -> Failure | None:
    """Hand a message to the server. Raise ValueError if it cannot be addressed."""
    connection = message.connection = get_connection()
    try:
        try:
            connection.open()
        except ValueError as error:  # a host's name or a password that cannot be encoded
            return diagnose(error, address=message.to[0])
        message.send()
    except OSError as error:
        return diagnose(error, address=message.to[0])
    finally:
        with suppress(OSError):  # a failed QUIT unsends nothing
            connection.close()
    return None


def _fail(mail: Mail, failure: Failure) -> NoReturn:
    mail.cause, mail.server_reply = failure.cause, failure.reply
    mail.save(update_fields=["cause", "server_reply", "server_failures"])
    if failure.cause == Mail.Cause.REFUSED:
        raise work.PermanentError(failure.summary)
    raise work.RetryableError(failure.summary)


def _drop(mail: Mail, cause: Mail.Cause, reason: str) -> NoReturn:
    Mail.objects.filter(pk=mail.pk).update(content=None, cause=cause)
    raise work.PermanentError(reason)
