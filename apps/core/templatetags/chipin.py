from django import template
from django.conf import settings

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
