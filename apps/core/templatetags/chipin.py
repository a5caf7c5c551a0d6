import re

from django import template
from django.conf import settings
from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

from apps.core.formats.money import SYMBOLS, format_money, format_rate

register = template.Library()
register.filter("money", format_money)
register.filter("rate", format_rate)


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
