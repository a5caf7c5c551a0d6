"""A parent's wallet pages. They stay while wallets are switched off: the money is theirs."""

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from apps.accounts.access import parent_actor, parent_page, signed_in_user
from apps.core.errors import Conflict
from apps.core.modes import Mode
from apps.core.web.forms import post_data, response_status, service_errors_on
from apps.wallets import consents, history, services, transfers
from apps.wallets.forms import LimitForm, WithdrawalForm
from apps.wallets.models import OPEN_TRANSFER_STATUSES, Wallet


def _get_own_wallet(request: HttpRequest, wallet_id: str) -> Wallet:
    return get_object_or_404(Wallet, pk=wallet_id, user=signed_in_user(request))


def _redirect_with_success(
    request: HttpRequest, wallet: Wallet, success_message: str
) -> HttpResponse:
    messages.success(request, success_message)
    return redirect("wallets:wallet", wallet.pk)


@parent_page
def default_wallet(request: HttpRequest) -> HttpResponse:
    wallets = Wallet.objects.filter(user=signed_in_user(request)).order_by("mode", "pk")
    if wallet := wallets.first():
        return redirect("wallets:wallet", wallet.pk)
    if not settings.WALLETS_ENABLED:
        raise Http404
    return render(request, "wallets/none_yet.html")


@parent_page
def overview(request: HttpRequest, wallet_id: str) -> HttpResponse:
    wallet = _get_own_wallet(request, wallet_id)
    page = Paginator(history.ledger_lines(wallet), 30).get_page(request.GET.get("page"))
    allowed = wallet.consents.filter(revoked_at=None).select_related("partner").order_by("pk")
    context = {
        "wallet": wallet,
        "balance_cents": (balance_cents := wallet.balance()),
        "can_spend": settings.WALLETS_ENABLED,
        "can_withdraw": balance_cents and wallet.mode == Mode.LIVE and not wallet.is_frozen,
        "withdrawals": wallet.transfers.filter(status__in=OPEN_TRANSFER_STATUSES).order_by("pk"),
        "consents": [(consent, consents.spent_this_month(consent)) for consent in allowed],
        "page": page,
        "movements": history.movements(page),
    }
    return render(request, "wallets/wallet.html", context)


@parent_page
def withdraw(request: HttpRequest, wallet_id: str) -> HttpResponse:
    wallet = _get_own_wallet(request, wallet_id)
    balance_cents = wallet.balance()
    form = WithdrawalForm(post_data(request), currency=wallet.currency, balance_cents=balance_cents)
    if form.is_valid():
        with service_errors_on(form):
            transfers.withdraw(wallet_id=wallet.pk, actor=parent_actor(request), **form.details())
            return _redirect_with_success(
                request, wallet, _("We will email you once your withdrawal is paid.")
            )
    context = {"wallet": wallet, "form": form, "balance_cents": balance_cents}
    return render(request, "wallets/withdraw.html", context, status=response_status(form))


@parent_page
@require_POST
def cancel_withdrawal(request: HttpRequest, wallet_id: str, transfer_id: str) -> HttpResponse:
    wallet = _get_own_wallet(request, wallet_id)
    transfer = get_object_or_404(wallet.transfers, pk=transfer_id)
    try:
        transfers.cancel(transfer_id=transfer.pk, actor=parent_actor(request))
    except Conflict as error:
        messages.error(request, error.message)
        return redirect("wallets:wallet", wallet.pk)
    return _redirect_with_success(
        request, wallet, _("The withdrawal is cancelled, and the money is back.")
    )


@parent_page
@require_POST
def pause(request: HttpRequest, wallet_id: str, *, is_paused: bool) -> HttpResponse:
    wallet = _get_own_wallet(request, wallet_id)
    services.set_paused(wallet_id=wallet.pk, is_paused=is_paused, actor=parent_actor(request))
    return _redirect_with_success(
        request, wallet, _("Spending is paused.") if is_paused else _("The pause is over.")
    )


@parent_page
def change_limit(request: HttpRequest, wallet_id: str, consent_id: str) -> HttpResponse:
    wallet = _get_own_wallet(request, wallet_id)
    consent = get_object_or_404(wallet.consents, pk=consent_id)
    form = LimitForm(
        post_data(request), currency=wallet.currency, limit_cents=consent.monthly_limit_cents
    )
    if form.is_valid():
        with service_errors_on(form):
            consents.change_limit(
                consent_id=consent.pk,
                monthly_limit_cents=form.cleaned_data["monthly_limit"],
                actor=parent_actor(request),
            )
            return _redirect_with_success(request, wallet, _("The new limit is saved."))
    context = {"wallet": wallet, "form": form, "partner": consent.partner}
    return render(request, "wallets/limit.html", context, status=response_status(form))


@parent_page
@require_POST
def revoke(request: HttpRequest, wallet_id: str, consent_id: str) -> HttpResponse:
    wallet = _get_own_wallet(request, wallet_id)
    consent = get_object_or_404(wallet.consents, pk=consent_id)
    consents.revoke(consent_id=consent.pk, actor=parent_actor(request))
    success_message = _("%(partner)s can no longer see or use your wallet.")
    return _redirect_with_success(
        request, wallet, success_message % {"partner": consent.partner.name}
    )
