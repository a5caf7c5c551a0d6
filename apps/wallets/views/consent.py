"""The page where a parent lets a partner spend."""

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from apps.accounts.models import User
from apps.core.web.csp import allow_origins
from apps.core.web.forms import post_data, response_status
from apps.wallets import consents
from apps.wallets.forms import ConsentLinkForm, LimitForm
from apps.wallets.limits import SUGGESTED_MONTHLY_LIMIT_CENTS
from apps.wallets.models import Consent, Wallet


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def consent_page(request: HttpRequest) -> HttpResponse:
    if not settings.WALLETS_ENABLED:
        raise Http404
    # Before signing in, so that no one waits for a mail only to find that the link is broken.
    link = ConsentLinkForm(request.GET)
    if not link.is_valid():
        return render(request, "wallets/bad_link.html", {"link": link}, status=400)
    if not isinstance(user := request.user, User):
        return redirect_to_login(request.get_full_path())
    if request.POST.get("decision") == "deny":
        return HttpResponseRedirect(link.return_url_with(error="access_denied"))

    partner, mode = link.cleaned_data["partner"], link.cleaned_data["mode"]
    wallet = Wallet.objects.filter(
        user=user, currency=partner.currency, mode=mode, is_spare=False
    ).first()
    consent = Consent.objects.filter(wallet=wallet, partner=partner, revoked_at=None).first()
    limit_cents = consent.monthly_limit_cents if consent else SUGGESTED_MONTHLY_LIMIT_CENTS
    form = LimitForm(post_data(request), currency=partner.currency, limit_cents=limit_cents)
    if form.is_valid():
        limit_cents = form.cleaned_data["monthly_limit"]
        consent = consents.allow(
            user=user, partner=partner, mode=mode, monthly_limit_cents=limit_cents
        )
        return HttpResponseRedirect(link.return_url_with(user_id=consent.pk))
    context = {
        "form": form,
        "partner": partner,
        "mode": mode,
        "balance_cents": wallet.balance() if wallet else 0,
    }
    response = render(request, "wallets/consent.html", context, status=response_status(form))
    # Browsers hold a form's redirect to the policy of the page that the form is on.
    return allow_origins(response, "form-action", [link.cleaned_data["return_url"]])
