"""Read-only pages for a parent's boards."""

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.access import parent_page, signed_in_user
from apps.boards.models import CoOrganiser, Draft, DreamBoard
from apps.core.formats.spreadsheets import amount_cell, csv_response
from apps.core.postgres.reading import stream
from apps.dashboard.birthday_card import card_of, has_card
from apps.dashboard.erasure import erasure_time
from apps.parties.services import can_plan_party
from apps.payouts.details import details_can_change
from apps.payouts.recipient_requests import needs_confirmation
from apps.transfers.identity import will_need_identity
from apps.wallets.models import Wallet


def get_own_board(request: HttpRequest, board_id: str) -> DreamBoard:
    """Return a board for a page that only its parent may use."""
    return _get_board(DreamBoard.objects.for_parent(signed_in_user(request)), board_id)


def get_organised_board(request: HttpRequest, board_id: str) -> DreamBoard:
    """Return a board for a page that its second organiser may use too."""
    return _get_board(DreamBoard.objects.for_organiser(signed_in_user(request)), board_id)


def is_parent_of(request: HttpRequest, board: DreamBoard) -> bool:
    return DreamBoard.objects.for_parent(signed_in_user(request)).filter(pk=board.pk).exists()


def _get_board(boards: QuerySet[DreamBoard], board_id: str) -> DreamBoard:
    related = boards.select_related("photo", "gift_picture", "partner", "party")
    return get_object_or_404(related, pk=board_id)


@parent_page
def home(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    boards = DreamBoard.objects.for_organiser(user).select_related("photo").order_by("-created_at")
    context = {
        "page": Paginator(boards, 24).get_page(request.GET.get("page")),
        "has_draft": Draft.objects.filter(owner=user).exists(),
        "invitations": CoOrganiser.objects.open_invitations().filter(email=user.email),
        "wallets": Wallet.objects.filter(user=user).order_by("mode", "pk"),
    }
    return render(request, "dashboard/home.html", context)


@parent_page
def board(request: HttpRequest, board_id: str) -> HttpResponse:
    board = get_organised_board(request, board_id)
    contributions = board.contributions.paid().order_by("-created_at")
    context = {
        "board": board,
        "page": Paginator(contributions, 100).get_page(request.GET.get("page")),
        "has_card": has_card(board),
        "erased_on": erasure_time(board),
        "can_plan_party": can_plan_party(board),
    }
    if is_parent_of(request, board):
        context |= {
            "is_parent": True,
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
    board = get_organised_board(request, board_id)
    if not board.accepts_payments:
        return redirect("dashboard:board", board.pk)
    context = {"board": board, "is_parent": is_parent_of(request, board), "can_plan_party": True}
    return render(request, template, context)


@parent_page
def birthday_card(request: HttpRequest, board_id: str) -> HttpResponse:
    board = get_organised_board(request, board_id)
    if not has_card(board):
        return redirect("dashboard:board", board.pk)
    context = {"board": board, "card": card_of(board), "erased_on": erasure_time(board)}
    return render(request, "dashboard/birthday_card.html", context)


@parent_page
def contributions_csv(request: HttpRequest, board_id: str) -> FileResponse:
    board = get_organised_board(request, board_id)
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
        for contribution in stream(board.contributions.paid().order_by("created_at"))
    )
    return csv_response(f"{board.slug.rpartition('-')[0]}-contributions.csv", header, rows)
