from typing import Any

from django import template
from django.urls import reverse

from apps.core.languages import LANGUAGE_NAMES, current_language, language_choices, locale_of
from apps.core.web.language import PARAMETER, chosen_language

register = template.Library()


@register.filter
def locale(language: str) -> str:
    return locale_of(language)


@register.simple_tag(takes_context=True)
def guest_url(context: template.RequestContext, name: str, *args: Any, **query: Any) -> str:
    """Reverse a URL, with those of these parameters that have a value and the guest's language."""
    request = getattr(context, "request", None)
    query[PARAMETER] = chosen_language(request) if request else ""
    return reverse(name, args=args, query={key: value for key, value in query.items() if value})


@register.inclusion_tag("guest/languages.html", takes_context=True)
def language_menu(context: template.RequestContext, *, keep_query: bool = True) -> dict[str, Any]:
    """Link to this page in each language. A cached page must not repeat a reader's query."""
    query = context.request.GET.copy()
    if not keep_query:
        query.clear()
    links = []
    for code, name in language_choices():
        query[PARAMETER] = code
        links.append((code, name, query.urlencode()))
    return {
        "links": links,
        "current": current_language(),
        "name": LANGUAGE_NAMES[current_language()],
    }
