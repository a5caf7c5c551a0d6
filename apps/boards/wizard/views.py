from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from apps.accounts.access import parent_page, signed_in_user
from apps.boards.models import DreamBoard
from apps.boards.pictures.uploads import PictureFields
from apps.boards.wizard.drafts import Wizard, publish
from apps.core.web.forms import response_status


@parent_page
def child(request: HttpRequest) -> HttpResponse:
    return _step(request, "child", back="home", forward="boards:gift", picture="photo")


@parent_page
def gift_details(request: HttpRequest) -> HttpResponse:
    if not Wizard.of(signed_in_user(request)).gift_type:
        return redirect("boards:gift")
    return _step(
        request, "gift-details", back="boards:gift", forward="boards:payout", picture="gift_picture"
    )


@parent_page
def payout(request: HttpRequest) -> HttpResponse:
    unfinished = Wizard.of(signed_in_user(request)).first_unfinished_step()
    if unfinished not in (None, "payout"):
        return redirect(f"boards:{unfinished}")
    return _step(request, "payout", back="boards:gift-details", forward="boards:review")


@parent_page
def review(request: HttpRequest) -> HttpResponse:
    user = signed_in_user(request)
    wizard = Wizard.of(user)
    unfinished = wizard.first_unfinished_step()
    if request.method == "POST" and not (unfinished and wizard.draft.typed):
        # The second of two taps finds the draft gone, and goes where the first did.
        board = (
            publish(user=user)
            or DreamBoard.objects.filter(owner=user).order_by("created_at").last()
        )
        if board:
            return redirect("dashboard:share", board.pk)
    if unfinished:
        return redirect(f"boards:{unfinished}")
    return render(request, "wizard/review.html", {"wizard": wizard, "board": wizard.preview()})


def _step(
    request: HttpRequest, step: str, *, back: str, forward: str, picture: str = ""
) -> HttpResponse:
    wizard = Wizard.of(signed_in_user(request))
    form_class = wizard.form_class(step)
    if request.method != "POST":
        form = form_class(initial={**wizard.initial_data(step), **wizard.raw_data(step)})
    else:
        form = form_class(request.POST)
        if isinstance(form, PictureFields):
            wizard.set_picture(
                picture, form.resolve_picture(request, getattr(wizard.draft, picture))
            )
        # Saved even if invalid, so that going back loses nothing.
        wizard.save_step(step, {name: request.POST.get(name, "")[:6000] for name in form.fields})
        if "back" in request.POST:
            return redirect(back)
        if form.is_valid():
            return redirect(forward)
    context: dict[str, Any] = {"form": form, "wizard": wizard}
    return render(
        request, f"wizard/{step.replace('-', '_')}.html", context, status=response_status(form)
    )
