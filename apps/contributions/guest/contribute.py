import logging
from dataclasses import replace

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import CsrfViewMiddleware
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from apps.accounts.access import signed_in_user
from apps.boards.models import DreamBoard
from apps.contributions import checkout
from apps.contributions.donations import links, monthly
from apps.contributions.guest.board import visible_board
from apps.contributions.guest.forms import ContributionForm
from apps.contributions.guest.outcome import contribution_named, thanks_url
from apps.contributions.guest.ways import Way, ways_to_pay
from apps.contributions.models import DonationLink, PaymentStatus
from apps.core import audit
from apps.core.content_policy import allow_origins
from apps.core.errors import Conflict
from apps.core.forms import posted, status_of
from apps.core.limits import count_or_refuse
from apps.core.robots import noindex
from apps.gateways.types import GatewayError

logger = logging.getLogger(__name__)

# A class of 40 on the school's Wi-Fi, with room for each to tap twice and make a mistake.
CHECKOUTS_PER_ADDRESS = "200/m"


# Guests have no session to forge a request with, and in-app browsers may have no cookies. The
# token is checked below for the few ways to pay that act for a signed-in guest.
@csrf_exempt
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@noindex
def contribute(request: HttpRequest, slug: str) -> HttpResponse:
    board = visible_board(slug)
    if not board.takes_payments:
        return redirect(board)
    earlier = contribution_named(board, request.GET.get("again", ""))
    link = links.link_named(board, request.GET.get("link", ""))
    if link and (paid := links.payment_of(link)):
        return redirect(thanks_url(paid))
    if earlier and earlier.donation_link and not links.payment_of(earlier.donation_link):
        link = earlier.donation_link
    if earlier and earlier.is_paid:
        earlier = None
    ways = _ways(request, board, link)
    form = ContributionForm(
        posted(request),
        board=board,
        ways=ways,
        link=link,
        initial=ContributionForm.initial_from(earlier) if earlier else None,
    )
    if form.is_bound:
        count_or_refuse(request, "checkout", rate=CHECKOUTS_PER_ADDRESS)
    if ways and form.is_valid() and (next_url := _begin(request, form)):
        return redirect(next_url)
    context = {
        "board": board,
        "form": form,
        "earlier": earlier,
        "needs_token": any(way.acts_for_user or way.can_save_card for way in ways),
        "can_save_card": any(way.can_save_card for way in ways),
    }
    status = 200 if any(way.is_down for way in ways) else status_of(form)
    response = render(request, "guest/contribute.html", context, status=status)
    return allow_origins(response, "form-action", [url for way in ways for url in way.origins])


def _ways(request: HttpRequest, board: DreamBoard, link: DonationLink | None) -> list[Way]:
    ways = ways_to_pay(request, board)
    if not (link and link.is_monthly):
        return ways
    # A monthly gift saves a card of its own, which goes when the gift stops.
    providers = links.monthly_providers(board.mode, board.currency)
    return [replace(way, can_save_card=False) for way in ways if way.name in providers]


def _begin(request: HttpRequest, form: ContributionForm) -> str | None:
    """Where the guest goes next, or None with the reason on the form."""
    way: Way = form.cleaned_data["way"]
    details = form.details()
    saves_card = way.can_save_card and form.cleaned_data["save_card"]
    if way.acts_for_user or saves_card:
        _require_csrf_token(request)
        details |= {"user": signed_in_user(request), "saves_card": saves_card}
    try:
        contribution = checkout.start_contribution(board=form.board, actor=audit.GUEST, **details)
        if form.cleaned_data.get("monthly"):
            monthly.record_consent(contribution_id=contribution.pk)
        if contribution.status != PaymentStatus.PENDING:
            return thanks_url(contribution)  # the same form again, after paying
        return way.begin(contribution)
    except Conflict as error:
        form.add_error(None, error.message)
    except GatewayError as error:
        logger.warning("A checkout could not be opened: %s", error)
        way.is_down = True
        advice = _("Choose another way to pay.") if len(form.ways) > 1 else _("Please try again.")
        apology = _("%(provider)s is not answering, and you have not been charged.")
        form.add_error(None, f"{apology % {'provider': way.label}} {advice}")
    return None


def _require_csrf_token(request: HttpRequest) -> None:
    def not_exempt(request: HttpRequest) -> HttpResponse:
        raise NotImplementedError

    if CsrfViewMiddleware(not_exempt).process_view(request, not_exempt, (), {}):
        raise PermissionDenied
