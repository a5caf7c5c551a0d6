from datetime import datetime
from typing import Any

from django.conf import settings

from apps.core import work
from apps.core.mail.writing import write_mail
from apps.core.models import Mail
from apps.core.modes import Mode


def queue_mail(
    *,
    key: str,
    to: str,
    template: str,
    context: dict[str, Any],
    mode: str = Mode.LIVE,
    language: str = "",
    expires_at: datetime | None = None,
) -> None:
    """Render mail/<template>.txt and queue it, once for each `key`.

    A `url` in the context becomes the mail's button. It is in English unless it has a `language`,
    even if a guest's request in another caused it. It is not sent once its link `expires_at`.
    """
    if _is_wanted(to, mode):
        content = {**write_mail(template, context, mode, language), "to": to}
        _store(Mail(key=key, content=content, template=template, expires_at=expires_at))


def queue_unwritten_mail(*, key: str, to: str, template: str, about: str, mode: str) -> None:
    """Queue a mail in English, once for each `key`, and leave its rendering to the worker.

    The template's `context_loader` gets the id in `about`, so the mail tells of things as they are
    when it is sent. This is for requests that must be quick.
    """
    if _is_wanted(to, mode):
        _store(Mail(key=key, content={"to": to, "about": about, "mode": mode}, template=template))


def _is_wanted(to: str, mode: str) -> bool:
    return bool(to) and (mode != Mode.TEST or settings.MAIL_IN_TEST_MODE)


def _store(mail: Mail) -> None:
    Mail.objects.bulk_create([mail], ignore_conflicts=True)
    work.enqueue_on_commit(Mail)
