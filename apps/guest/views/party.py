"""A party's pages for guests. They read no session and set no cookie."""

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from apps.core.web.forms import post_data, response_status, service_errors_on
from apps.core.web.rate_limits import enforce_rate_limit
from apps.core.web.robots import noindex
from apps.guest.reply_form import ReplyForm
from apps.guest.views.board import preview_url, visible_board
from apps.parties import replies
from apps.parties.icalendar import calendar_file
from apps.parties.models import Party, Reply
from apps.parties.services import find_party

# A class of 40 on the school's Wi-Fi, with room for each to tap twice and change their mind.
REPLIES_PER_ADDRESS = "200/10m"
REPLIES_PER_INBOX = "10/h"


@csrf_exempt  # guests have no session to forge a request with, and may have no cookies
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@noindex
def party_page(request: HttpRequest, slug: str, token: str = "") -> HttpResponse:
    """Show the invitation and take a reply, or with a token, show and change that reply."""
    board = visible_board(request, slug)
    party = find_party(board)
    if party is None:
        return redirect(board)
    reply = party.replies.filter(token=token).first() if token else None
    form = ReplyForm(post_data(request), initial=ReplyForm.initial_from(reply) if reply else None)
    if form.is_valid():
        with service_errors_on(form):
            return redirect(_save(request, party, reply, form))
    is_removed = bool(token) and reply is None
    context = {
        "board": board,
        "party": party,
        "reply": reply,
        "is_removed": is_removed,
        "form": form,
        "preview_url": preview_url(request, board),
    }
    status = 404 if is_removed else response_status(form)
    return render(request, "guest/party.html", context, status=status)


def _save(request: HttpRequest, party: Party, reply: Reply | None, form: ReplyForm) -> Reply:
    answer = form.answer()
    enforce_rate_limit(request, "party-reply", rate=REPLIES_PER_ADDRESS)
    if answer.email and not (reply and reply.email == answer.email):
        enforce_rate_limit(request, "party-reply-inbox", rate=REPLIES_PER_INBOX, key=answer.email)
    if reply:
        return replies.change_reply(board_id=party.board_id, reply_id=reply.pk, answer=answer)
    return replies.add_reply(board_id=party.board_id, answer=answer, form_key=form.form_key())


@require_safe
@never_cache
@noindex
def calendar(request: HttpRequest, slug: str) -> HttpResponse:
    board = visible_board(request, slug)
    party = find_party(board)
    if party is None or party.is_over:
        raise Http404
    return HttpResponse(
        calendar_file(party, title=_("%(name)s’s party") % {"name": board.child_name}),
        content_type="text/calendar; charset=utf-8",
        headers={"Content-Disposition": 'attachment; filename="party.ics"'},
    )
