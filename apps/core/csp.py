import re
from collections.abc import Iterable

from csp.decorators import csp_update
from django.http import HttpResponse

_ORIGIN = re.compile(r"https?://(\*\.)?[a-z0-9.-]+(:\d+)?(?=[/?#]|$)", re.IGNORECASE)


def allow_origins(response: HttpResponse, directive: str, urls: Iterable[str]) -> HttpResponse:
    """Widen this one page's content security policy to the origins of these URLs."""
    origins = sorted({match[0] for url in urls if (match := _ORIGIN.match(url))})
    csp_update({directive: origins})(lambda: response)()  # a view decorator: it marks the response
    return response
