"""Finds the draft that a request to the wizard works on."""

from collections.abc import Callable
from functools import wraps

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from apps.accounts.browsers import ensure_browser_key
from apps.accounts.models import User
from apps.boards import visitor_limits
from apps.boards.models import VisitorDraft
from apps.boards.wizard import claims
from apps.boards.wizard.drafts import Wizard
from apps.core.web.proxies import View


def wizard_page(view: Callable[[HttpRequest, Wizard], HttpResponse]) -> View:
    """Decorate a step, which gets the account's draft, or for a visitor the browser's."""

    @never_cache
    @require_http_methods(["GET", "HEAD", "POST"])
    @wraps(view)
    def page(request: HttpRequest) -> HttpResponse:
        browser = ensure_browser_key(request)
        draft = VisitorDraft.objects.filter(browser_key=browser).first()
        if isinstance(user := request.user, User):
            if draft and not claims.claim_draft(user=user, draft=draft, browser_key=browser):
                return redirect("boards:continue")
            return view(request, Wizard.of(user))
        if "signed_in" in request.POST:  # the form is for an account's draft, whose session ended
            return redirect_to_login(request.get_full_path())
        if draft is None and request.method == "POST":
            visitor_limits.count_draft(request)
            draft = VisitorDraft.objects.get_or_create(browser_key=browser)[0]
        return view(request, Wizard(draft or VisitorDraft(browser_key=browser)))

    return page
