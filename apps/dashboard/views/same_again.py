from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from apps.accounts.access import parent_page, signed_in_user
from apps.boards.models import DreamBoard
from apps.boards.wizard.drafts import Wizard
from apps.boards.wizard.same_again import start_from_board


@parent_page
def same_again(request: HttpRequest, board_id: str) -> HttpResponse:
    user = signed_in_user(request)
    board = get_object_or_404(DreamBoard.objects.for_parent(user), pk=board_id)
    if request.method == "POST" and start_from_board(
        user=user,
        board=board,
        is_same_child=request.POST.get("child") != "sibling",
        replaces=request.POST.get("replaces", ""),
    ):
        return redirect("boards:child")
    return render(request, "dashboard/same_again.html", {"board": board, "wizard": Wizard.of(user)})
