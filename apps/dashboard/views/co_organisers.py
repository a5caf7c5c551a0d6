"""The pages on which a second organiser is invited, joins, is removed or leaves."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from apps.accounts.access import parent_actor, parent_page, signed_in_user
from apps.boards.models import CoOrganiser
from apps.core.web.forms import post_data, response_status, service_errors_on
from apps.core.web.rate_limits import enforce_rate_limit
from apps.dashboard import co_organisers
from apps.dashboard.forms import InvitationForm
from apps.dashboard.views.boards import get_own_board

INVITATIONS_PER_PARENT = "20/d"
INVITATIONS_PER_INBOX = "8/d"


@parent_page
def invite(request: HttpRequest, board_id: str) -> HttpResponse:
    board, user = get_own_board(request, board_id), signed_in_user(request)
    form = InvitationForm(post_data(request))
    if form.is_valid():
        email = form.cleaned_data["email"]
        enforce_rate_limit(request, "invite", rate=INVITATIONS_PER_PARENT, key=user.pk)
        enforce_rate_limit(request, "invite-inbox", rate=INVITATIONS_PER_INBOX, key=email)
        with service_errors_on(form):
            co_organisers.invite(board_id=board.pk, email=email, inviter=user)
            messages.success(request, _("The invitation is on its way."))
            return redirect("dashboard:board", board.pk)
    context = {"board": board, "form": form}
    return render(request, "dashboard/organiser_invite.html", context, status=response_status(form))


@parent_page
def remove(request: HttpRequest, board_id: str, co_organiser_id: str) -> HttpResponse:
    board = get_own_board(request, board_id)
    if request.method == "POST":
        co_organisers.remove(
            board_id=board.pk, co_organiser_id=co_organiser_id, actor=parent_actor(request)
        )
        messages.success(request, _("They can no longer open this dashboard."))
    return redirect("dashboard:board", board.pk)


@parent_page
def join(request: HttpRequest, co_organiser_id: str) -> HttpResponse:
    """Show an invitation to the account that it was sent to, whose button accepts it."""
    user = signed_in_user(request)
    named = CoOrganiser.objects.filter(pk=co_organiser_id)
    invited = named.open_invitations().filter(email=user.email).first()
    if invited and request.method == "POST":
        co_organisers.accept(board_id=invited.board_id, user=user)
    if joined := named.filter(user=user).first():
        return redirect("dashboard:board", joined.board_id)
    context = {"board": invited and invited.board}
    return render(request, "dashboard/organiser_join.html", context, status=200 if invited else 404)


@parent_page
def leave(request: HttpRequest, co_organiser_id: str) -> HttpResponse:
    joined = CoOrganiser.objects.filter(pk=co_organiser_id, user=signed_in_user(request)).first()
    if joined and request.method == "POST":
        co_organisers.remove(
            board_id=joined.board_id, co_organiser_id=joined.pk, actor=parent_actor(request)
        )
        messages.success(request, _("You have left the board."))
    elif joined:
        return render(request, "dashboard/organiser_leave.html", {"board": joined.board})
    return redirect("dashboard:home")
