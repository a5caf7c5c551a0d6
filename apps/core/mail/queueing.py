from datetime import datetime
from typing import Any

from django.conf import settings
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
    expires_at: datetime | None = None,
) -> None:
    """Render mail/<template>.txt and queue it, once for each `key`.

    A `url` in the context becomes the mail's button. It is in English unless it has a `language`,
    even if a guest's request in another caused it. It is not sent once its link `expires_at`.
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
    mail = Mail(key=key, content=content, template=template, expires_at=expires_at)
    Mail.objects.bulk_create([mail], ignore_conflicts=True)
    work.enqueue_on_commit(Mail)
