import re

from django import template
from django.conf import settings
from django.template.defaultfilters import stringfilter
from django.utils.html import escape, linebreaks
from django.utils.safestring import SafeString, mark_safe

from apps.core.formats.money import SYMBOLS, format_money, format_rate
from apps.core.formats.text import isolate

register = template.Library()
register.filter("money", format_money)
register.filter("rate", format_rate)
register.filter("isolate", stringfilter(isolate))


@register.simple_tag
def is_demo() -> bool:
    return settings.IS_DEMO


@register.filter
def symbol(currency: str) -> str:
    return SYMBOLS[currency]


@register.filter
def wrappable(address: str) -> SafeString:
    """Let an address that is too long for a phone's line wrap at its @ and dots, not mid-word."""
    parts = re.split(r"(?=[@._+])", address) if len(address) > 30 else [address]
    return mark_safe("<wbr>".join(map(escape, parts)))  # noqa: S308 - each part is escaped


@register.filter
def paragraphs(text: str) -> SafeString:
    """Escape text into paragraphs, each of which runs in the direction of its own script."""
    html = linebreaks(text, autoescape=True).replace("<p>", '<p dir="auto">')
    return mark_safe(html)  # noqa: S308 - escaped above
