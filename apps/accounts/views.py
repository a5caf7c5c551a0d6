from django.contrib.auth import login, logout
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST

from apps.accounts import limits, services
from apps.accounts.forms import SignInForm
from apps.core.web.forms import post_data, response_status


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def sign_in(request: HttpRequest) -> HttpResponse:
    form = SignInForm(post_data(request), initial={"next": request.GET.get("next", "")})
    if not form.is_valid():
        return render(
            request, "accounts/sign_in.html", {"form": form}, status=response_status(form)
        )
    email, next_path = form.cleaned_data["email"], form.cleaned_data["next"]
    limits.enforce_link_limits(request, email)
    services.send_sign_in_link(email=email, next_path=next_path)
    return render(request, "accounts/link_sent.html", {"email": email, "next": next_path})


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
    elif redeemed := services.redeem_sign_in_link(token=token):
        user, next_path = redeemed
        # A fresh session, so that a link never inherits a one-time code given earlier.
        logout(request)
        login(request, user)
        return redirect(next_path or "dashboard:home")
    return render(request, "accounts/link_expired.html", {"form": SignInForm()}, status=400)


@require_POST
def sign_out(request: HttpRequest) -> HttpResponse:
    logout(request)
    return redirect("home")
