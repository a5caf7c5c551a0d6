from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.browsers import browser_key
from apps.accounts.forms import SignInForm
from apps.accounts.link_requests import render_link_sent, request_link
from apps.accounts.models import User
from apps.accounts.services import links_awaiting_code
from apps.boards.pictures.uploads import PictureFields
from apps.boards.wizard import claims
from apps.boards.wizard.access import wizard_page
from apps.boards.wizard.drafts import Wizard
from apps.boards.wizard.publishing import publish
from apps.core.web.forms import post_data, response_status


@wizard_page
def child(request: HttpRequest, wizard: Wizard) -> HttpResponse:
    return _step(request, wizard, "child", back="home", forward="boards:gift", picture="photo")


@wizard_page
def gift_details(request: HttpRequest, wizard: Wizard) -> HttpResponse:
    if not wizard.gift_type:
        return redirect("boards:gift")
    return _step(
        request,
        wizard,
        "gift-details",
        back="boards:gift",
        forward="boards:payout",
        picture="gift_picture",
    )


@wizard_page
def payout(request: HttpRequest, wizard: Wizard) -> HttpResponse:
    unfinished = wizard.first_unfinished_step()
    if unfinished not in (None, "payout"):
        return redirect(f"boards:{unfinished}")
    return _step(request, wizard, "payout", back="boards:gift-details", forward="boards:review")


@wizard_page
def review(request: HttpRequest, wizard: Wizard) -> HttpResponse:
    user = request.user
    # A form with an address is the visitor's, sent from a tab opened before they signed in.
    if isinstance(user, User) and request.method == "POST" and "email" not in request.POST:
        if board := publish(user=user, reviewed=request.POST.get("reviewed")):
            return redirect("dashboard:share", board.pk)
        messages.warning(request, _why_not_published(wizard))
        return redirect("boards:review")
    if unfinished := wizard.first_unfinished_step():
        return redirect(f"boards:{unfinished}")
    context = {"wizard": wizard, "board": wizard.preview()}
    if isinstance(user, User):
        return render(request, "wizard/review.html", context)
    return _ask_for_address(request, wizard, context)


def _why_not_published(wizard: Wizard) -> str:
    if not wizard.draft.typed:
        return _("Nothing was published, because that draft was replaced in another tab.")
    return _("Nothing was published yet. Your draft has changed, so please check it again.")


def _ask_for_address(request: HttpRequest, wizard: Wizard, context: dict[str, Any]) -> HttpResponse:
    """Show a visitor their board, and mail them the link that takes it into their account."""
    form = SignInForm(
        post_data(request), initial={"email": wizard.email or context["board"].payout_email}
    )
    browser = browser_key(request)
    if not form.is_valid():
        context |= {"form": form, "awaits_code": links_awaiting_code(browser).exists()}
        return render(request, "wizard/review.html", context, status=response_status(form))
    email = form.cleaned_data["email"]
    claim_key = claims.address_draft(browser_key=browser, email=email)
    next_path = reverse("boards:continue", query={"draft": claim_key})
    request_link(request, email=email, next_path=next_path, carries_draft=True)
    return render_link_sent(request, email=email, ask_again_url=reverse("boards:review"))


def _step(
    request: HttpRequest, wizard: Wizard, step: str, *, back: str, forward: str, picture: str = ""
) -> HttpResponse:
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
