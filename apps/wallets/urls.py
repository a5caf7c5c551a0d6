from django.urls import include, path

from apps.wallets.views import consent, wallet

wallet_patterns = [
    path("withdraw", wallet.withdraw, name="withdraw"),
    path("withdrawals/<slug:transfer_id>/cancel", wallet.cancel_withdrawal, name="cancel"),
    path("pause", wallet.pause, {"is_paused": True}, name="pause"),
    path("resume", wallet.pause, {"is_paused": False}, name="resume"),
    path("partners/<slug:consent_id>/limit", wallet.change_limit, name="limit"),
    path("partners/<slug:consent_id>/revoke", wallet.revoke, name="revoke"),
]

app_name = "wallets"
urlpatterns = [
    path("wallet/consent", consent.consent_page, name="consent"),
    path("dashboard/wallet", wallet.default_wallet, name="first"),
    path("dashboard/wallet/<slug:wallet_id>", wallet.overview, name="wallet"),
    path("dashboard/wallet/<slug:wallet_id>/", include(wallet_patterns)),
]
