"""The page on which a parent has the bank confirm that an account is theirs."""

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters

from apps.accounts.access import parent_page, signed_in_user
from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.boards.payout_methods import BankTransfer
from apps.core.web.forms import post_data, response_status, service_errors_on
from apps.core.web.rate_limits import enforce_rate_limit
from apps.dashboard.forms import IdentityForm
from apps.payouts.models import Payout
from apps.transfers import identity
from apps.wallets.models import Transfer

# Each check costs a fee, and must not become a way to test whose an account is.
CHECK_RATE = "4/d"


@sensitive_post_parameters()
@parent_page
def confirm_account(request: HttpRequest, record_id: str) -> HttpResponse:
    user = signed_in_user(request)
    account, back_url = _own_account(user, record_id)
    if not identity.takes_identity(user, account, record_id):
        return redirect(back_url)
    form = IdentityForm(post_data(request))
    if form.is_valid():
        enforce_rate_limit(request, "confirm-account", rate=CHECK_RATE, key=user.pk)
        with service_errors_on(form):
            if identity.check_account(user=user, account=account, identity=form.identity()):
                messages.success(request, _("Thank you. Your bank has confirmed the account."))
                return redirect(back_url)
            form.add_error(
                "number",
                _(
                    "Your bank did not match this number to the account. Check it and try again, "
                    "or leave it and our staff will check the payout."
                ),
            )
    context = {"form": form, "account": account, "back_url": back_url}
    return render(request, "dashboard/confirm_account.html", context, status=response_status(form))


def _own_account(user: User, record_id: str) -> tuple[dict[str, str], str]:
    """Return the account of this user's board, payout or withdrawal, and the URL of its page."""
    board_ids = [record_id, *Payout.objects.filter(pk=record_id).values_list("board", flat=True)]
    boards = DreamBoard.objects.filter(owner=user, payout_method=BankTransfer.name)
    if board := boards.filter(pk__in=board_ids).exclude(bank_account=None).first():
        return board.bank_account, reverse("dashboard:board", args=[board.pk])
    withdrawals = Transfer.objects.filter(pk=record_id, wallet__user=user)
    if withdrawal := withdrawals.exclude(bank_account=None).first():
        return withdrawal.bank_account, reverse("wallets:wallet", args=[withdrawal.wallet_id])
    raise Http404
