from django import template

register = template.Library()


@register.filter
def number(value: float) -> str:
    """Format a number with its thousands grouped, as money is."""
    return f"{value:,}".replace(",", "\N{NO-BREAK SPACE}")


@register.filter
def words(name: str) -> str:
    return name.replace("_", " ").capitalize()
