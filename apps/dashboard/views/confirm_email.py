from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from apps.core.web.robots import noindex
from apps.payouts.details import confirm_payout_email
from apps.payouts.recipient_requests import board_to_confirm


@csrf_exempt  # the link is the only credential, and a mail app's browser may have no cookies
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@noindex
def confirm_email(request: HttpRequest) -> HttpResponse:
    """Confirm a payout address. Mail scanners open every link, so a GET only shows the button."""
    token = request.POST.get("token") or request.GET.get("token", "")
    board = (
        confirm_payout_email(token=token) if request.method == "POST" else board_to_confirm(token)
    )
    context = {"board": board, "token": token}
    return render(request, "dashboard/confirm_email.html", context, status=200 if board else 400)
