from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods

from apps.boards.banks import AccountForm
from apps.contributions import receipts
from apps.contributions.refunds import bank_accounts
from apps.core.web.forms import post_data, response_status, service_errors_on
from apps.core.web.language import use_language
from apps.core.web.rate_limits import enforce_rate_limit
from apps.core.web.robots import noindex

# Each change sends a mail.
CHANGE_RATE = "10/d"


@sensitive_post_parameters()
@csrf_exempt  # the URL is the only credential, and a mail app's browser may have no cookies
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@noindex
def refund_account(request: HttpRequest) -> HttpResponse:
    """Take the account for a refund that cannot go back the way it came, and show how it stands."""
    if (refund := receipts.refund_of_link(request.GET.get("token", ""))) is None:
        raise Http404
    use_language(request, refund.guest_language)
    form = AccountForm(post_data(request), currency=refund.payment.currency)
    if form.is_valid():
        enforce_rate_limit(request, "refund-account", rate=CHANGE_RATE, key=refund.pk)
        with service_errors_on(form):
            account = form.cleaned_data["bank_account"]
            bank_accounts.give_bank_account(refund_id=refund.pk, bank_account=account)
            return redirect(receipts.refund_url(refund))
    context = {"refund": refund, "form": form, "is_open": bank_accounts.takes_bank_account(refund)}
    return render(request, "guest/refund.html", context, status=response_status(form))
