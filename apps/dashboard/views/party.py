"""The organisers' pages for a party."""

from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from apps.accounts.access import parent_actor, parent_page
from apps.core.formats.spreadsheets import csv_response
from apps.core.languages import in_language
from apps.core.web.forms import post_data, response_status, service_errors_on
from apps.core.web.rate_limits import enforce_rate_limit
from apps.dashboard.party_form import PartyForm
from apps.dashboard.views.boards import get_organised_board, get_own_board, is_parent_of
from apps.parties import replies, services

# Each change can mail every guest.
CHANGE_RATE = "20/d"


@parent_page
def overview(request: HttpRequest, board_id: str) -> HttpResponse:
    board = get_organised_board(request, board_id)
    party = services.find_party(board)
    if party is None:
        return redirect("dashboard:board", board.pk)
    with in_language(board.language):
        reminder = render_to_string("guest/party_reminder.txt", {"party": party}).strip()
    context = {
        "board": board,
        "party": party,
        "reminder": reminder,
        "replies": party.replies.order_by("-is_coming", "pk"),
        "is_parent": is_parent_of(request, board),
        "can_plan_party": services.can_plan_party(board),
    }
    return render(request, "dashboard/party.html", context)


@parent_page
def edit(request: HttpRequest, board_id: str) -> HttpResponse:
    board = get_own_board(request, board_id)
    if request.method != "POST" and not services.can_plan_party(board):
        return redirect("dashboard:board", board.pk)
    party = services.find_party(board)
    initial = {name: getattr(party, name) for name in PartyForm.base_fields} if party else None
    form = PartyForm(post_data(request), initial=initial)
    if form.is_valid():
        enforce_rate_limit(request, "party-change", rate=CHANGE_RATE, key=board.pk)
        with service_errors_on(form):
            services.save_party(board_id=board.pk, actor=parent_actor(request), **form.cleaned_data)
            messages.success(request, _("The party is saved, and guests can reply on the board."))
            return redirect("dashboard:party", board.pk)
    context = {"board": board, "party": party, "form": form}
    return render(request, "dashboard/party_edit.html", context, status=response_status(form))


@parent_page
def call_off(request: HttpRequest, board_id: str) -> HttpResponse:
    board = get_own_board(request, board_id)
    party = services.find_party(board)
    if request.method == "POST":
        services.call_off_party(board_id=board.pk, actor=parent_actor(request))
    elif party and party.takes_replies:
        return render(request, "dashboard/party_call_off.html", {"board": board})
    return redirect("dashboard:party", board.pk)


@parent_page
def remove_reply(request: HttpRequest, board_id: str, reply_id: str) -> HttpResponse:
    board = get_own_board(request, board_id)
    party = services.find_party(board)
    if request.method == "POST":
        replies.remove_reply(board_id=board.pk, reply_id=reply_id, actor=parent_actor(request))
        messages.success(request, _("The reply is removed."))
    elif party and (reply := party.replies.filter(pk=reply_id).first()):
        return render(request, "dashboard/party_remove.html", {"board": board, "reply": reply})
    return redirect("dashboard:party", board.pk)


@parent_page
def replies_csv(request: HttpRequest, board_id: str) -> FileResponse:
    board = get_organised_board(request, board_id)
    party = services.find_party(board)
    if party is None:
        raise Http404
    header = [_("Name"), _("Coming"), _("Children"), _("Adults"), _("Allergies"), _("Date")]
    rows = [
        (
            reply.name,
            _("Yes") if reply.is_coming else _("No"),
            reply.children,
            reply.adults,
            reply.allergies,
            party.local_date(reply.updated_at).isoformat(),
        )
        for reply in party.replies.order_by("-is_coming", "pk")
    ]
    return csv_response(f"{board.slug.rpartition('-')[0]}-replies.csv", header, rows)
