from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_POST

from apps.accounts import services
from apps.accounts.browsers import browser_key, end_session, start_session
from apps.accounts.forms import CodeForm, SignInForm
from apps.accounts.link_requests import render_link_sent, request_link
from apps.accounts.models import SpentLink, User
from apps.core.web.forms import post_data, response_status
from apps.core.web.rate_limits import RateLimitError


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def sign_in(request: HttpRequest) -> HttpResponse:
    form = SignInForm(post_data(request), initial={"next": request.GET.get("next", "")})
    if not form.is_valid():
        awaits_code = services.links_awaiting_code(browser_key(request)).exists()
        context = {"form": form, "awaits_code": awaits_code}
        return render(request, "accounts/sign_in.html", context, status=response_status(form))
    email, next_path = form.cleaned_data["email"], form.cleaned_data["next"]
    request_link(request, email=email, next_path=next_path)
    return render_link_sent(request, email=email, ask_again_url=_sign_in_url(next_path))


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def verify(request: HttpRequest) -> HttpResponse:
    """Sign in with an emailed link.

    A GET only shows the button, because mail scanners open every link.
    """
    token = request.POST.get("token") or request.GET.get("token", "")
    if request.method != "POST":
        if link := services.usable_links(token).first():
            return render(request, "accounts/verify.html", {"token": token, "email": link.email})
    elif redeemed := services.redeem_sign_in_link(token=token, browser_key=browser_key(request)):
        return _signed_in(request, *redeemed)
    form = SignInForm(initial={"next": request.GET.get("next", "")})
    return render(request, "accounts/link_expired.html", {"form": form}, status=400)


@csrf_exempt  # a code works only with the CSRF cookie that asked for it, so none can be planted
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def enter_code(request: HttpRequest) -> HttpResponse:
    """Sign in with the mail's short code, for those who cannot open its link in this browser."""
    browser = browser_key(request)
    link = services.links_awaiting_code(browser).first()
    again = _sign_in_url(link.next_path if link else "")
    if request.method != "POST":
        if link is None:
            return redirect("accounts:sign-in")
        return render_link_sent(request, email=link.email, ask_again_url=again)
    form = CodeForm(request.POST)
    is_valid, wait_seconds = form.is_valid(), 0
    email = form.cleaned_data.get("email") or (link.email if link else "")
    if is_valid:
        try:
            code = form.cleaned_data["code"]
            if redeemed := services.redeem_sign_in_code(
                email=email, code=code, browser_key=browser
            ):
                return _signed_in(request, *redeemed)
            form.add_error("code", _why_code_failed(email, browser))
        except RateLimitError as error:
            wait_seconds = error.wait_seconds
            form.add_error("code", _("Too many wrong codes were tried. Use the email’s link."))
    response = render_link_sent(request, email=email, ask_again_url=again, form=form)
    if wait_seconds:
        response.status_code, response["Retry-After"] = 429, wait_seconds
    return response


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    # Or the back button and another tap would sign them in again.
    SpentLink.objects.filter(browser_key=browser_key(request)).delete()
    end_session(request)
    return redirect("home")


def _signed_in(request: HttpRequest, user: User, next_path: str) -> HttpResponse:
    start_session(request, user)
    return redirect(next_path or "dashboard:home")


def _sign_in_url(next_path: str) -> str:
    return reverse("accounts:sign-in", query={"next": next_path} if next_path else None)


def _why_code_failed(email: str, browser: str) -> str:
    if services.links_awaiting_code(browser).filter(email=email).exists():
        return _("That is not the code. Look in the newest email from us.")
    return _("That code no longer works. Use the email’s link, or ask for a new email.")
