from datetime import datetime
from urllib.parse import quote

import segno
from django import template
from django.utils import timezone
from django.utils.formats import date_format
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from apps.boards.banks import masked
from apps.boards.models import DreamBoard
from apps.core.formats.dates import ends_its_day
from apps.core.formats.text import isolate
from apps.core.languages import in_language

register = template.Library()
register.filter("masked", masked)


@register.filter
def time_left(board: DreamBoard) -> str:
    days = (timezone.localdate(board.deadline) - timezone.localdate()).days
    closes_at = timezone.localtime(board.deadline)
    days_left = ngettext("%(days)d day left", "%(days)d days left", days) % {"days": days}
    if ends_its_day(closes_at):
        if days > 1:
            return days_left
        return _("Closes tomorrow") if days == 1 else _("Closes today")
    if days > 1:
        return f"{days_left} ({date_format(closes_at, 'j F, H:i')})"
    text = _("Closes tomorrow at %(time)s") if days == 1 else _("Closes today at %(time)s")
    return text % {"time": f"{closes_at:%H:%M}"}


@register.filter(expects_localtime=True)
def date_and_odd_hour(deadline: datetime, day_format: str) -> str:
    """Format a deadline's day, with its hour unless it is the end of that day."""
    return date_format(deadline, day_format if ends_its_day(deadline) else f"{day_format}, H:i")


@register.filter
def title_of(board: DreamBoard) -> str:
    if not board.child_name:
        return _("A past birthday")
    return _("%(name)s’s birthday") % {"name": isolate(board.child_name)}


@register.filter
def invitation(board: DreamBoard) -> str:
    """Return the text to share with a board's link, in the board's language.

    It names no gift, since the message stays in the chat after the gift has left the page.
    """
    with in_language(board.language):
        text = _("We’re clubbing together for %(name)s’s birthday. Chip in here:")
    return text % {"name": isolate(board.child_name)}


@register.simple_tag
def whatsapp_link(*parts: str) -> str:
    return f"https://wa.me/?text={quote(' '.join(parts), safe='')}"


@register.simple_tag
def qr_code(url: str, label: str) -> SafeString:
    code = segno.make(url, error="m")
    svg = code.svg_inline(omitsize=True, border=4, light="#fff", svgclass="qr", title=label)
    return mark_safe(svg.replace("<svg ", '<svg role="img" ', 1))  # noqa: S308 - segno escapes
