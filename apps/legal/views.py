from pathlib import Path

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template import engines
from django.views.decorators.http import require_safe

from apps.legal.facts import page_facts


@require_safe
def legal_page(request: HttpRequest, page: str) -> HttpResponse:
    """Render the operator's own version of a page if there is one, or else ours.

    Theirs is kept off the template search path, so that it can extend ours by name.
    """
    folder = settings.LEGAL_TEMPLATES_DIR
    if folder and (own := Path(folder, f"{page}.html")).is_file():
        template = engines["django"].from_string(own.read_text(encoding="utf-8-sig"))
        return HttpResponse(template.render(page_facts(), request))
    return render(request, f"legal/{page}.html", page_facts())
