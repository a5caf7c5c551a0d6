from django import template

from apps.core.formats.money import format_money
from apps.invoices.amounts import InvoiceCurrency, format_usdt, usdt_text

register = template.Library()
register.filter("usdt", format_usdt)
register.filter("usdt_text", usdt_text)


@register.filter
def price(cents: int, currency: str) -> str:
    return format_money(cents, "US$" if currency == InvoiceCurrency.USD else currency)
