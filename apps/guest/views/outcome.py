"""The pages before and after the provider's.

A guest's return proves nothing, so none of them changes how a payment stands.
"""

import re

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from apps.boards.models import BoardStatus, DreamBoard
from apps.contributions import checkout, late_details
from apps.contributions.models import Contribution, PaymentStatus
from apps.core.web.csp import allow_origins
from apps.core.web.forms import post_data, response_status, service_errors_on
from apps.core.web.language import use_language
from apps.core.web.robots import noindex
from apps.gateways import registry
from apps.guest.forms import LateDetailsForm
from apps.guest.views.board import visible_board


def find_contribution(board: DreamBoard, contribution_id: str) -> Contribution | None:
    if not re.fullmatch(r"con_[a-z0-9]{24}", contribution_id):
        return None
    return board.contributions.filter(pk=contribution_id).first()


def _get_contribution(request: HttpRequest, contribution_id: str) -> Contribution:
    contributions = Contribution.objects.select_related("board")
    contribution = get_object_or_404(contributions, pk=contribution_id)
    use_language(request, contribution.guest_language)
    return contribution


def _should_reload(contribution: Contribution) -> bool:
    """Return whether a waiting page should reload itself.

    Without scripts it reloads whole, which must not use up prepaid data all night.
    """
    is_recent = timezone.now() < contribution.created_at + checkout.CHECKOUT_LIFETIME
    return contribution.is_open and is_recent


@require_safe
@never_cache
@noindex
def checkout_page(request: HttpRequest, contribution_id: str) -> HttpResponse:
    """Show a form to post or a link for an app, for providers that a redirect cannot reach."""
    contribution = _get_contribution(request, contribution_id)
    if contribution.status != PaymentStatus.PENDING:
        return redirect(contribution.thanks_url)
    if not contribution.board.accepts_payments:
        return redirect(contribution.board)
    gateway = registry.find(contribution.provider, contribution.mode)
    if gateway is None or gateway.opens_checkouts_remotely:
        raise Http404
    opened = checkout.open_checkout(gateway, contribution)
    response = render(
        request,
        "guest/scan.html" if opened.is_for_app else "guest/to_provider.html",
        {
            "contribution": contribution,
            "board": contribution.board,
            "checkout": opened,
            # Not the gateway itself: a template would read its settings, secrets and all.
            "provider": gateway.label,
            "reloads": _should_reload(contribution),
        },
    )
    return allow_origins(response, "form-action", gateway.checkout_origins)


@csrf_exempt  # it only redirects, and a provider may send the guest back with a POST
@never_cache
def returned(request: HttpRequest, contribution_id: str) -> HttpResponse:
    return redirect(_get_contribution(request, contribution_id).thanks_url)


@csrf_exempt
@never_cache
def checkout_cancelled(request: HttpRequest, contribution_id: str) -> HttpResponse:
    contribution = _get_contribution(request, contribution_id)
    if contribution.status != PaymentStatus.PENDING:
        return redirect(contribution.thanks_url)
    query = {"again": contribution.pk, **contribution.language_query}
    return redirect(reverse("guest:contribute", args=[contribution.board.slug], query=query))


@csrf_exempt  # the URL is the only credential, and an in-app browser may have no cookies
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@noindex
def thanks(request: HttpRequest, slug: str) -> HttpResponse:
    board = visible_board(request, slug)
    contribution = find_contribution(board, request.GET.get("c", ""))
    if contribution is None and board.status == BoardStatus.CANCELLED:
        return redirect(board)
    if contribution and contribution.is_voided:
        replacement = board.contributions.filter(form_key=contribution.replacement_key).first()
        if replacement:
            return redirect(replacement.thanks_url)
    form = _late_details_form(request, contribution)
    if contribution and form is not None and form.is_valid():
        with service_errors_on(form):
            late_details.add_details(contribution_id=contribution.pk, **form.cleaned_data)
            return redirect(request.get_full_path())
    context = {
        "board": board,
        "contribution": contribution,
        "form": form,
        "reloads": contribution and _should_reload(contribution),
    }
    status_code = 200 if form is None else response_status(form)
    return render(request, "guest/thanks.html", context, status=status_code)


def _late_details_form(
    request: HttpRequest, contribution: Contribution | None
) -> LateDetailsForm | None:
    """Return the form if it is on offer, or was sent: one sent too late is told so."""
    if contribution and (request.method == "POST" or late_details.can_add_details(contribution)):
        return LateDetailsForm(post_data(request), contribution=contribution)
    return None


@require_safe
@never_cache
def status(request: HttpRequest, contribution_id: str) -> HttpResponse:
    contribution = get_object_or_404(Contribution.objects.only("status"), pk=contribution_id)
    return JsonResponse({"status": contribution.status})
