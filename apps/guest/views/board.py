"""The public board page. It reads no session and sets no cookie."""

from datetime import datetime, time, timedelta, tzinfo

from django.core.cache import cache
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from apps.boards.models import BoardStatus, DreamBoard
from apps.boards.page_cache import cache_until
from apps.boards.pictures.preview import Preview, render_preview
from apps.boards.pictures.views import picture_response, unavailable_response
from apps.core.outbound import StorageUnavailableError
from apps.core.web.language import PARAMETER, chosen_language, use_language
from apps.core.web.links import absolute_url
from apps.core.web.robots import noindex
from apps.parties.models import time_zone_of

MAX_NAMES = 24


def visible_board(request: HttpRequest, slug: str) -> DreamBoard:
    """Return the board, and answer the request in its language unless the guest chose another."""
    boards = DreamBoard.objects.visible().select_related(
        "photo", "gift_picture", "partner", "party"
    )
    board = boards.defer("bank_account").filter(slug=slug).first()
    use_language(request, board.language if board else "")
    if board is None:
        raise Http404
    return board


def preview_url(request: HttpRequest, board: DreamBoard) -> str:
    """Return the URL of the board's preview picture, which changes whenever the picture does."""
    query = {"v": Preview.of(board).version, PARAMETER: chosen_language(request)}
    return absolute_url("guest:preview", board.slug, query={k: v for k, v in query.items() if v})


@require_safe
@noindex
@cache_control(private=True, no_cache=True)
def board_page(request: HttpRequest, slug: str) -> HttpResponse:
    board, now = visible_board(request, slug), timezone.now()
    named = board.contributions.completed().exclude(contributor_name="").order_by("-created_at")
    names = list(named.values_list("contributor_name", flat=True)[:MAX_NAMES])
    context = {
        "board": board,
        "names": list(dict.fromkeys(names)),
        "others": board.contribution_count - len(names),
        "preview_url": preview_url(request, board),
    }
    is_cancelled = board.status == BoardStatus.CANCELLED
    page = render(request, "guest/cancelled.html" if is_cancelled else "guest/board.html", context)
    # "3 days left" changes at our midnight, and a party is over at the family's.
    zones = (timezone.get_default_timezone(), time_zone_of(board))
    midnight = min(_next_midnight(now, zone) for zone in zones)
    return cache_until(page, min(midnight, board.deadline) if now < board.deadline else midnight)


def _next_midnight(now: datetime, zone: tzinfo) -> datetime:
    return datetime.combine(timezone.localdate(now, zone) + timedelta(days=1), time.min, zone)


@require_safe
def link_preview(request: HttpRequest, slug: str) -> HttpResponse:
    board = visible_board(request, slug)
    if board.status == BoardStatus.CANCELLED:
        raise Http404  # its page no longer shows the child either
    preview = Preview.of(board)
    try:
        content = cache.get_or_set(
            f"preview:{preview.version}", lambda: render_preview(preview), 3600
        )
    except StorageUnavailableError:  # a chat would keep a preview without the photo for good
        return unavailable_response()
    return picture_response(content or b"", "image/jpeg")
