import logging
import math
from datetime import datetime
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.middleware.csrf import CsrfViewMiddleware
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from apps.accounts.access import signed_in_user
from apps.boards.models import DreamBoard
from apps.boards.page_cache import cache_until
from apps.contributions import card_testing, checkout
from apps.contributions.donations import links, monthly
from apps.contributions.limits import MAX_AMOUNT_CENTS
from apps.contributions.models import DonationLink, PaymentStatus
from apps.contributions.payment_methods import PaymentMethod, available_payment_methods
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.web.csp import allow_origins
from apps.core.web.forms import post_data, response_status
from apps.core.web.language import chosen_language
from apps.core.web.rate_limits import enforce_rate_limit
from apps.core.web.robots import noindex
from apps.gateways.types import GatewayError
from apps.guest.forms import ContributionForm
from apps.guest.views.board import visible_board
from apps.guest.views.outcome import find_contribution

logger = logging.getLogger(__name__)

# A class of 40 on the school's Wi-Fi, with room for each to tap twice and make a mistake.
CHECKOUTS_PER_ADDRESS = "200/m"


# Guests have no session to forge a request with, and in-app browsers may have no cookies. The
# token is checked below for the few payment methods that act for a signed-in guest.
@csrf_exempt
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@noindex
def contribute(request: HttpRequest, slug: str) -> HttpResponse:
    board, now = visible_board(request, slug), timezone.now()
    if not board.accepts_payments:
        return redirect(board)
    earlier = find_contribution(board, request.GET.get("again", ""))
    link = links.find_link(board, request.GET.get("link", ""))
    if link and (paid := links.paid_contribution(link)):
        return redirect(paid.thanks_url)
    if earlier and earlier.donation_link and not links.paid_contribution(earlier.donation_link):
        link = earlier.donation_link
    if earlier and earlier.is_paid:
        earlier = None
    methods = _payment_methods(request, board, link)
    form = ContributionForm(
        post_data(request),
        board=board,
        methods=methods,
        link=link,
        initial=ContributionForm.initial_from(earlier) if earlier else None,
    )
    if form.is_bound:
        enforce_rate_limit(request, "checkout", rate=CHECKOUTS_PER_ADDRESS)
    is_ready = methods and form.is_valid() and not form.total_to_confirm_cents
    wait_seconds = _slow_card_testing(request, form) if is_ready else None
    if is_ready and not wait_seconds and (next_url := _start_payment(request, form)):
        return redirect(next_url)
    context = {
        "board": board,
        "form": form,
        "earlier": earlier,
        "needs_token": any(method.acts_for_user or method.can_save_card for method in methods),
        "can_save_card": any(method.can_save_card for method in methods),
        "card_only_from_cents": _card_only_from_cents(board, methods),
    }
    status = 200 if any(method.is_down for method in methods) else response_status(form)
    response = render(request, "guest/contribute.html", context, status=status)
    if wait_seconds:
        response.status_code, response["Retry-After"] = 429, wait_seconds
    if not (form.is_bound or link or earlier or context["needs_token"]):
        cache_until(response, _next_change(board, now), token=form["visit"].value())
    return allow_origins(
        response, "form-action", [url for method in methods for url in method.origins]
    )


def _next_change(board: DreamBoard, now: datetime) -> datetime:
    """Return when the clock alone changes the form: the board stops being new, or closes."""
    new_until = (board.published_at or now) + checkout.NEW_BOARD_PERIOD
    return min(new_until, board.deadline) if now < new_until else board.deadline


def _payment_methods(
    request: HttpRequest, board: DreamBoard, link: DonationLink | None
) -> list[PaymentMethod]:
    methods = available_payment_methods(request, board)
    if not (link and link.is_monthly):
        return methods
    # A monthly gift saves a card of its own, which goes when the gift stops.
    providers = links.monthly_providers(board.mode, board.currency)
    for method in methods:
        method.can_save_card = False
    return [method for method in methods if method.name in providers]


def _card_only_from_cents(board: DreamBoard, methods: list[PaymentMethod]) -> int | None:
    """Return the amount from which a gift is held, and so needs a card, if any gift would be."""
    cents: int = settings.CARD_HOLD_FROM_CENTS
    is_held = any(checkout.needs_hold(board, method.provider, cents) for method in methods)
    return cents if is_held and cents <= MAX_AMOUNT_CENTS else None


def _asks_for_card(method: PaymentMethod) -> bool:
    """Return whether a guest can type in a card's number. A saved card needs none."""
    return card_testing.takes_cards(method.provider) and not method.acts_for_user


def _slow_card_testing(request: HttpRequest, form: ContributionForm) -> int | None:
    """Return the seconds that this checkout must wait, if any, with the error on the form."""
    if not _asks_for_card(form.cleaned_data["method"]):
        return None
    wait = card_testing.wait_before_checkout(form.board, request.META["REMOTE_ADDR"])
    if wait is None:
        return None
    form_key = form.details().get("form_key")
    if form_key and form.board.contributions.filter(form_key=form_key).exists():
        return None  # a second tap, which leads to the checkout that they have already
    seconds = math.ceil(wait.total_seconds())
    minutes = math.ceil(seconds / 60)
    message = ngettext(
        "Too many card payments to this board were left unfinished, so cards are paused. You "
        "have not been charged. Please try again in %(minutes)d minute.",
        "Too many card payments to this board were left unfinished, so cards are paused. You "
        "have not been charged. Please try again in %(minutes)d minutes.",
        minutes,
    ) % {"minutes": minutes}
    if others := [str(method.title) for method in form.methods if not _asks_for_card(method)]:
        message += " " + _("Or pay now in another way: %(ways)s.") % {"ways": "; ".join(others)}
    form.add_error(None, message)
    return seconds


def _start_payment(request: HttpRequest, form: ContributionForm) -> str | None:
    """Start the payment and return the guest's next URL, or None with the error on the form."""
    method: PaymentMethod = form.cleaned_data["method"]
    details: dict[str, Any] = form.details() | {"language": chosen_language(request)}
    saves_card = method.can_save_card and form.cleaned_data["save_card"]
    if method.acts_for_user or saves_card:
        _require_csrf_token(request)
        details |= {"user": signed_in_user(request), "saves_card": saves_card}
    try:
        contribution = checkout.start_contribution(board=form.board, actor=audit.GUEST, **details)
        if _asks_for_card(method):
            card_testing.remember_checkout(contribution, request.META["REMOTE_ADDR"])
        if form.cleaned_data.get("monthly"):
            monthly.record_consent(contribution_id=contribution.pk, ends_on=form.last_day)
        if contribution.status != PaymentStatus.PENDING:
            return contribution.thanks_url  # the same form again, after paying
        return method.begin(contribution)
    except Conflict as error:
        form.add_error(None, error.message)
    except GatewayError as error:
        logger.warning("A checkout could not be opened: %s", error)
        method.is_down = True
        advice = (
            _("Choose another way to pay.") if len(form.methods) > 1 else _("Please try again.")
        )
        apology = _("%(provider)s is not answering, and you have not been charged.")
        form.add_error(None, f"{apology % {'provider': method.label}} {advice}")
    return None


def _require_csrf_token(request: HttpRequest) -> None:
    def not_exempt(request: HttpRequest) -> HttpResponse:
        raise NotImplementedError

    if CsrfViewMiddleware(not_exempt).process_view(request, not_exempt, (), {}):
        raise PermissionDenied
