"""The demo's email backend, which writes one .eml file per message, and its mailbox pages."""

import email
import email.policy
import time
from collections.abc import Sequence
from email.message import EmailMessage as ParsedMessage
from pathlib import Path

from csp.constants import NONE, SELF, UNSAFE_INLINE
from csp.decorators import csp, csp_update
from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.base import BaseEmailBackend
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.clickjacking import xframe_options_sameorigin

MAX_LISTED = 100


class FolderBackend(BaseEmailBackend):
    def send_messages(self, email_messages: Sequence[EmailMessage]) -> int:
        for message in email_messages:
            path = _folder() / f"{time.time_ns()}-{id(message):x}.part"
            path.write_bytes(message.message().as_bytes())
            path.rename(path.with_suffix(".eml"))  # a script never reads half a message
        return len(email_messages)


def inbox(request: HttpRequest) -> HttpResponse:
    newest = sorted(_folder().glob("*.eml"), reverse=True)[:MAX_LISTED]
    mails = [(path.stem, _read(path.stem)) for path in newest]
    return render(request, "sandbox/inbox.html", {"mails": mails})


@csp_update({"frame-src": [SELF]})
def message(request: HttpRequest, name: str) -> HttpResponse:
    mail = _read(name)
    return render(
        request, "sandbox/mail.html", {"name": name, "mail": mail, "text": _part(mail, "plain")}
    )


@xframe_options_sameorigin
@csp({"default-src": [NONE], "style-src": [UNSAFE_INLINE], "frame-ancestors": [SELF]})
def html_part(request: HttpRequest, name: str) -> HttpResponse:
    return HttpResponse(
        _part(_read(name), "html").replace("<head>", '<head><base target="_top">', 1)
    )


def _folder() -> Path:
    return Path(settings.EMAIL_FILE_PATH)  # type: ignore[misc]


def _read(name: str) -> ParsedMessage:
    try:
        return email.message_from_bytes(
            (_folder() / f"{name}.eml").read_bytes(), policy=email.policy.default
        )
    except OSError as error:
        raise Http404 from error


def _part(mail: ParsedMessage, subtype: str) -> str:
    part = mail.get_body((subtype,))
    return str(part.get_content()) if part else ""
