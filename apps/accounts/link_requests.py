"""What every page that offers a sign-in link does with the address."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from apps.accounts import limits, services
from apps.accounts.browsers import ensure_browser_key
from apps.accounts.forms import CodeForm
from apps.core.encryption import hash_secret
from apps.core.web.forms import response_status
from apps.core.web.rate_limits import enforce_rate_limit


def request_link(
    request: HttpRequest, *, email: str, next_path: str, carries_draft: bool = False
) -> None:
    """Mail a sign-in link within the rate limits, and only one for a double tap."""
    browser = ensure_browser_key(request)
    # Django masks the token afresh for each page, so only a repeat of one form has the same.
    token = request.POST.get("csrfmiddlewaretoken")
    form_key = hash_secret(f"{browser}:{token}:{email}:{next_path}") if token else ""
    if form_key and services.just_sent(form_key).exists():
        enforce_rate_limit(request, "sign-in-repeat", rate="4/10m", key=form_key)
        return
    limits.enforce_link_limits(request, email)
    services.send_sign_in_link(
        email=email,
        next_path=next_path,
        browser_key=browser,
        form_key=form_key,
        carries_draft=carries_draft,
    )


def render_link_sent(
    request: HttpRequest, *, email: str, ask_again_url: str, form: CodeForm | None = None
) -> HttpResponse:
    form = CodeForm() if form is None else form
    context = {"email": email, "ask_again_url": ask_again_url, "form": form}
    return render(request, "accounts/link_sent.html", context, status=response_status(form))
