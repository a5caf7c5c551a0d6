"""The pages where a parent who has just signed in takes a visitor's draft, or turns it down."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from apps.accounts.access import parent_page, signed_in_user
from apps.accounts.browsers import browser_key
from apps.boards.models import Draft, DreamBoard
from apps.boards.wizard import claims
from apps.boards.wizard.drafts import Wizard


@parent_page
def carry_on(request: HttpRequest) -> HttpResponse:
    """Take the visitor's draft to the review, or ask which to keep if the account has one too."""
    user, browser = signed_in_user(request), browser_key(request)
    claim_key, keep = request.GET.get("draft", ""), request.POST.get("keep")
    draft = claims.claimable_draft(user=user, claim_key=claim_key, browser_key=browser)
    if draft is None:
        if not Draft.objects.filter(owner=user).exists():
            if DreamBoard.objects.filter(owner=user).exists():
                return redirect("dashboard:home")  # they came by the mail of one that is published
            messages.info(request, _("That draft is no longer here. You can start a new one."))
    elif keep == "own":
        draft.delete()
    elif not claims.claim_draft(user=user, draft=draft, browser_key=browser, replace=keep == "new"):
        context = {"new": Wizard(draft), "own": Wizard.of(user)}
        return render(request, "wizard/two_drafts.html", context)
    return redirect("boards:review")


@parent_page
def discard(request: HttpRequest) -> HttpResponse:
    """Delete a draft that someone else put in this account."""
    drafts = Draft.objects.filter(owner=signed_in_user(request), is_from_elsewhere=True)
    if request.method == "POST":
        drafts.delete()
    elif draft := drafts.first():
        return render(request, "wizard/discard.html", {"wizard": Wizard(draft)})
    return redirect("dashboard:home")
