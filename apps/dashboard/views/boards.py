"""Read-only pages for a parent's boards."""

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.access import parent_page, signed_in_user
from apps.boards.models import Draft, DreamBoard
from apps.core.formats.spreadsheets import amount_cell, csv_response
from apps.payouts.details import details_can_change
from apps.payouts.recipient_requests import needs_confirmation
from apps.transfers.identity import will_need_identity
from apps.wallets.models import Wallet


def get_own_board(request: HttpRequest, board_id: str) -> DreamBoard:
    boards = DreamBoard.objects.for_parent(signed_in_user(request))
    return get_object_or_404(boards.select_related("photo", "gift_picture", "partner"), pk=board_id)


@parent_page
def home(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    boards = DreamBoard.objects.for_parent(user).select_related("photo").order_by("-created_at")
    context = {
        "page": Paginator(boards, 24).get_page(request.GET.get("page")),
        "has_draft": Draft.objects.filter(owner=user).exists(),
        "wallets": Wallet.objects.filter(user=user).order_by("mode", "pk"),
    }
    return render(request, "dashboard/home.html", context)


@parent_page
def board(request: HttpRequest, board_id: str) -> HttpResponse:
    board = get_own_board(request, board_id)
    contributions = board.contributions.paid().order_by("-created_at")
    context = {
        "board": board,
        "page": Paginator(contributions, 100).get_page(request.GET.get("page")),
        "payouts": board.payouts.not_cancelled().order_by("created_at", "purpose"),
        "needs_confirmation": needs_confirmation(board),
        "will_need_identity": will_need_identity(board),
        "details_can_change": details_can_change(board),
    }
    return render(request, "dashboard/board.html", context)


@parent_page
def share(request: HttpRequest, board_id: str) -> HttpResponse:
    return _render_invitation(request, board_id, "dashboard/share.html")


@parent_page
def invitation_card(request: HttpRequest, board_id: str) -> HttpResponse:
    return _render_invitation(request, board_id, "dashboard/card.html")


def _render_invitation(request: HttpRequest, board_id: str, template: str) -> HttpResponse:
    board = get_own_board(request, board_id)
    if not board.accepts_payments:
        return redirect("dashboard:board", board.pk)
    return render(request, template, {"board": board})


@parent_page
def contributions_csv(request: HttpRequest, board_id: str) -> StreamingHttpResponse:
    board = get_own_board(request, board_id)
    header = [_("Date"), _("Name"), _("Amount"), _("Refunded"), _("Currency"), _("Message")]
    rows = (
        (
            f"{timezone.localtime(contribution.completed_at):%Y-%m-%d %H:%M}",
            contribution.contributor_name or _("Anonymous"),
            amount_cell(contribution.amount_cents),
            amount_cell(contribution.refunded_cents),
            contribution.currency,
            contribution.message,
        )
        for contribution in board.contributions.paid().order_by("created_at").iterator()
    )
    return csv_response(f"{board.slug.rpartition('-')[0]}-contributions.csv", header, rows)
