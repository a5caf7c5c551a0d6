"""Pages that change a parent's boards.

Each is a form in front of the service that the API calls too.
"""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from apps.accounts.access import parent_actor, parent_page
from apps.boards import services
from apps.boards.banks import AccountForm
from apps.boards.models import DreamBoard
from apps.boards.payout_methods import PAYOUT_METHODS
from apps.core.languages import in_language
from apps.core.web.forms import post_data, response_status, service_errors_on
from apps.dashboard import thanks
from apps.dashboard.forms import EditBoardForm, PayoutDetailsForm, ThanksForm
from apps.dashboard.views.boards import get_organised_board, get_own_board
from apps.parties.services import cancel_board_and_party
from apps.payouts.closing import close_board
from apps.payouts.details import change_payout_details, details_can_change


@parent_page
def edit(request: HttpRequest, board_id: str) -> HttpResponse:
    board = get_own_board(request, board_id)
    if request.method != "POST" and board.ended_at:
        return redirect("dashboard:board", board.pk)
    form = EditBoardForm(post_data(request), board=board)
    photo = form.resolve_picture(request, board.photo) if form.is_bound else board.photo
    if form.is_valid():
        with service_errors_on(form):
            services.update_board(
                board_id=board.pk, actor=parent_actor(request), photo=photo, **form.edits()
            )
            return _redirect_with_success(request, board, _("Your changes are saved."))
    return _render_form(request, "edit", board, form, photo=photo)


@parent_page
def payout_details(request: HttpRequest, board_id: str) -> HttpResponse:
    board = get_own_board(request, board_id)
    if request.method != "POST" and not details_can_change(board):
        return redirect("dashboard:board", board.pk)
    initial = {"payout_method": board.payout_method, "payout_email": board.payout_email}
    form: forms.Form = PayoutDetailsForm(post_data(request), board=board)
    if not board.is_built_in:  # its partner chose the method and the address
        form = forms.Form(post_data(request))
        if PAYOUT_METHODS[board.payout_method].details_form:
            form = AccountForm(post_data(request), currency=board.currency)
    if form.is_valid():
        with service_errors_on(form):
            details = {name: form.cleaned_data.get(name, value) for name, value in initial.items()}
            change_payout_details(
                board_id=board.pk,
                actor=parent_actor(request),
                bank_account=form.cleaned_data.get("bank_account"),
                **details,
            )
            return _redirect_with_success(request, board, _("Your payout details are saved."))
    return _render_form(request, "payout_details", board, form)


@parent_page
def close(request: HttpRequest, board_id: str) -> HttpResponse:
    return _confirm(request, board_id, "close", close_board, _("The board is closed."))


@parent_page
def cancel(request: HttpRequest, board_id: str) -> HttpResponse:
    success_message = _("The board is cancelled, and everyone who chipped in is being refunded.")
    service = cancel_board_and_party if "call_off_party" in request.POST else services.cancel_board
    return _confirm(request, board_id, "cancel", service, success_message)


@parent_page
def send_thanks(request: HttpRequest, board_id: str) -> HttpResponse:
    board = get_organised_board(request, board_id)
    with in_language(board.language):
        suggestion = render_to_string("guest/thanks_suggestion.txt", {"board": board}).strip()
    form = ThanksForm(post_data(request), initial={"message": suggestion})
    if form.is_valid():
        with service_errors_on(form):
            count = thanks.send_thanks(
                board_id=board.pk, message=form.cleaned_data["message"], actor=parent_actor(request)
            )
            return _redirect_with_success(request, board, _thanks_sent_message(count))
    reachable = len(thanks.unthanked_guests(board))
    return _render_form(request, "thanks", board, form, reachable=reachable)


def _thanks_sent_message(count: int) -> str:
    if not count:
        return _("Everyone has been thanked.")
    return ngettext(
        "Your thanks are on their way to %(count)d guest.",
        "Your thanks are on their way to %(count)d guests.",
        count,
    ) % {"count": count}


def _confirm(
    request: HttpRequest,
    board_id: str,
    template: str,
    service: Callable[..., DreamBoard],
    success_message: str,
) -> HttpResponse:
    board = get_own_board(request, board_id)
    if request.method != "POST" and board.ended_at:
        return redirect("dashboard:board", board.pk)  # by the back button, once it is done
    form = forms.Form(post_data(request))
    if form.is_valid():
        with service_errors_on(form):
            service(board_id=board.pk, actor=parent_actor(request))
            return _redirect_with_success(request, board, success_message)
    return _render_form(request, template, board, form)


def _redirect_with_success(
    request: HttpRequest, board: DreamBoard, success_message: str
) -> HttpResponse:
    messages.success(request, success_message)
    return redirect("dashboard:board", board.pk)


def _render_form(
    request: HttpRequest, template: str, board: DreamBoard, form: forms.Form, **context: Any
) -> HttpResponse:
    context |= {"board": board, "form": form}
    return render(request, f"dashboard/{template}.html", context, status=response_status(form))
