from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from apps.accounts.access import parent_actor, parent_page, signed_in_user
from apps.contributions.cards import delete_card
from apps.contributions.models import SavedCard


@parent_page
def saved_cards(request: HttpRequest) -> HttpResponse:
    cards = SavedCard.objects.filter(user=signed_in_user(request))
    if request.method != "POST":
        return render(request, "guest/saved_cards.html", {"cards": cards})
    for card in cards:
        if card.pk == request.POST.get("forget"):
            delete_card(card_id=card.pk, actor=parent_actor(request))
            messages.success(request, _("We have forgotten that card."))
    return redirect("guest:saved-cards")
