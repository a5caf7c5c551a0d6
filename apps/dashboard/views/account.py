from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from apps.accounts.access import parent_page, signed_in_user
from apps.accounts.browsers import end_session
from apps.core.modes import Mode
from apps.core.web.downloads import download_response
from apps.core.web.forms import post_data, response_status, service_errors_on
from apps.dashboard import account
from apps.wallets.models import Wallet


@parent_page
def overview(request: HttpRequest) -> HttpResponse:
    has_wallet = Wallet.objects.filter(user=signed_in_user(request)).exists()
    context = {"shows_wallet": has_wallet or settings.WALLETS_ENABLED}
    return render(request, "dashboard/account.html", context)


@parent_page
def download(request: HttpRequest) -> FileResponse:
    parts = account.export_json(signed_in_user(request))
    return download_response("chipin-data.json", parts, content_type="application/json")


@parent_page
def delete(request: HttpRequest) -> HttpResponse:
    user, form = signed_in_user(request), forms.Form(post_data(request))
    if form.is_valid():
        with service_errors_on(form):
            account.delete_account(user=user)
            end_session(request)
            messages.success(request, _("Your account is deleted."))
            return redirect("accounts:sign-in")
    context = {
        "blockers": account.deletion_blockers(user),
        "wallets": [w for w in Wallet.objects.filter(user=user, mode=Mode.LIVE) if w.balance()],
    }
    return render(request, "dashboard/delete_account.html", context, status=response_status(form))
