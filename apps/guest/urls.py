from django.urls import path, re_path, register_converter

from apps.boards.slugs import SlugConverter
from apps.guest.views import (
    board,
    contribute,
    monthly,
    outcome,
    party,
    refund,
    report,
    saved_cards,
    unsubscribe,
)

register_converter(SlugConverter, "board")
CHECKOUT = r"^checkout/(?P<contribution_id>con_[a-z0-9]{24})"

app_name = "guest"
urlpatterns = [
    path("<board:slug>", board.board_page, name="board"),
    path("<board:slug>/", board.board_page),
    path("<board:slug>/preview.jpg", board.link_preview, name="preview"),
    path("<board:slug>/contribute", contribute.contribute, name="contribute"),
    path("<board:slug>/party", party.party_page, name="party"),
    path("<board:slug>/party.ics", party.calendar, name="party-calendar"),
    path("<board:slug>/party/<slug:token>", party.party_page, name="party-reply"),
    path("<board:slug>/report", report.report, name="report"),
    path("<board:slug>/thanks", outcome.thanks, name="thanks"),
    re_path(f"{CHECKOUT}$", outcome.checkout_page, name="checkout"),
    re_path(f"{CHECKOUT}/done$", outcome.returned, name="returned"),
    re_path(f"{CHECKOUT}/back$", outcome.checkout_cancelled, name="checkout-cancelled"),
    re_path(f"{CHECKOUT}/status$", outcome.status, name="status"),
    re_path(r"^monthly/(?P<gift_id>mg_[a-z0-9]{24})$", monthly.monthly_gift, name="monthly"),
    path("refund", refund.refund_account, name="refund"),
    path("unsubscribe", unsubscribe.unsubscribe, name="unsubscribe"),
    path("dashboard/account/cards", saved_cards.saved_cards, name="saved-cards"),
]
