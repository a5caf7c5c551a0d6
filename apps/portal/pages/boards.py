"""A partner's boards. These pages show nothing of a family or a guest that the API does not."""

from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect

from apps.boards.models import BoardStatus, DreamBoard
from apps.boards.serializers import DreamBoardSerializer
from apps.core.formats.text import normalize_pasted
from apps.core.tallies import row_count
from apps.core.web.forms import TextField
from apps.events.models import Event
from apps.portal.pages.base import PortalContext, portal_page

LISTED = 10


class SearchForm(forms.Form):
    q = TextField(limit=2000, required=False)
    status = forms.ChoiceField(choices=BoardStatus.choices, required=False)


@portal_page("boards")
def index(portal: PortalContext) -> HttpResponse:
    boards = portal.queryset(DreamBoard).defer("bank_account")
    form = SearchForm(portal.request.GET)
    if not form.is_valid():
        page = portal.paginate(boards.none())
    elif text := form.cleaned_data["q"]:
        page = portal.paginate(boards.filter(_is_named(text)))
        if page.paginator.count == 1:
            return redirect(portal.url("board", page[0].pk))
    else:
        status = form.cleaned_data["status"] or None
        count = row_count(DreamBoard, portal.tenant.partner_id, portal.mode, status)
        page = portal.paginate(boards.filter(status=status) if status else boards, count=count)
    return portal.render("boards", page=page, statuses=BoardStatus.choices)


@portal_page("boards")
def detail(portal: PortalContext, id: str) -> HttpResponse:
    board = _get_board(portal, id)
    return portal.render(
        "board",
        board=board,
        in_api=DreamBoardSerializer(board).data,
        # As pairs, since a template would take a key named `items` for the method.
        metadata=sorted(board.metadata.items()),
        payouts=board.payouts.order_by("created_at", "purpose"),
        contributions=board.contributions.paid().order_by("-created_at", "-pk")[:LISTED],
        events=_events(portal, board)[:LISTED],
    )


@portal_page("boards")
def contributions(portal: PortalContext, id: str) -> HttpResponse:
    board = _get_board(portal, id)
    page = portal.paginate(board.contributions.order_by("-created_at", "-pk"))
    return portal.render("board_contributions", board=board, page=page)


@portal_page("boards")
def events(portal: PortalContext, id: str) -> HttpResponse:
    board = _get_board(portal, id)
    return portal.render("board_events", board=board, page=portal.paginate(_events(portal, board)))


def _is_named(text: str) -> Q:
    """Match a board by its id, slug, link or external id."""
    code = normalize_pasted(text)
    name = code.partition("?")[0].rstrip("/.").rpartition("/")[2].lower()
    # The second condition is that of the external id's index.
    is_external_id = Q(external_id__in={text, code}) & ~Q(external_id="")
    return Q(pk=name) | Q(slug=name) | is_external_id


def _get_board(portal: PortalContext, id_or_slug: str) -> DreamBoard:
    return get_object_or_404(DreamBoard.objects.named(id_or_slug), **portal.tenant.columns)


def _events(portal: PortalContext, board: DreamBoard) -> QuerySet[Event]:
    return portal.queryset(Event).filter(board_id=board.pk)
