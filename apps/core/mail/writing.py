"""Renders a mail's parts from its template."""

from collections.abc import Callable
from typing import Any

from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from apps.core.languages import in_language
from apps.core.modes import Mode

# Takes the id of what a mail is about. Returns the template's context, or None if that is gone.
ContextLoader = Callable[[str], dict[str, Any] | None]

# The blocks of mail/parts.txt, in order, and their separator: no stored text holds a NUL.
_PARTS = ("subject", "body", "link", "button", "postscript")
_SEPARATOR = "\0"
_context_loaders: dict[str, ContextLoader] = {}


def write_mail(template: str, context: dict[str, Any], mode: str, language: str) -> dict[str, str]:
    """Render mail/<template>.txt, and return what the layout needs."""
    with in_language(language):
        rendered = render_to_string(f"mail/{template}.txt", {**context, "between": _SEPARATOR})
        parts = dict(zip(_PARTS, rendered.rstrip().split(_SEPARATOR), strict=True))
        subject = " ".join(parts["subject"].split())
        if mode == Mode.TEST:
            subject = _("[Test] %(subject)s") % {"subject": subject}
    return {**parts, "subject": subject, "url": context.get("url", ""), "language": language}


def context_loader(template: str) -> Callable[[ContextLoader], ContextLoader]:
    """Register the function that loads a template's context, for `queue_unwritten_mail`."""

    def register(loader: ContextLoader) -> ContextLoader:
        _context_loaders[template] = loader
        return loader

    return register


def written_content(template: str, content: dict[str, str]) -> dict[str, str] | None:
    """Return a queued mail's content with its text, or None if what it was about is gone."""
    if "about" not in content:
        return content
    if (context := _context_loaders[template](content["about"])) is None:
        return None
    return {**write_mail(template, context, content["mode"], ""), "to": content["to"]}
