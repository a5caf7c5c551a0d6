from django.urls import include, path, re_path

from apps.portal.pages import balance, boards, keys, overview, rewards, sign_in, team, webhooks

mode_patterns = [
    path("", overview.overview, name="overview"),
    path("boards", boards.index, name="boards"),
    path("payouts", boards.payouts, name="payouts"),
    path("balance", balance.index, name="balance"),
    path("balance.csv", balance.download, name="balance-csv"),
    path("settlements", balance.settlements, name="settlements"),
    path("rewards", rewards.index, name="rewards"),
    path("campaigns/<slug:id>", rewards.campaign, name="campaign"),
    path("pools/<slug:id>/request", rewards.request_points, name="request-points"),
    path("keys", keys.index, name="keys"),
    path("keys/new", keys.new, name="new-key"),
    path("keys/new-publishable", keys.new_publishable, name="new-publishable-key"),
    path("keys/<slug:id>/rotate", keys.rotate, name="rotate-key"),
    path("keys/<slug:id>/revoke", keys.revoke, name="revoke-key"),
    path("keys/<slug:id>/sites", keys.origins, name="key-sites"),
    path("keys/<slug:id>/require-signing", keys.require_signing, name="require-signing"),
    path("keys/<slug:id>/end-signing", keys.end_signing, name="end-signing"),
    path("webhooks", webhooks.index, name="endpoints"),
    path("webhooks/new", webhooks.new, name="new-endpoint"),
    path("webhooks/<slug:id>", webhooks.detail, name="endpoint"),
    path("webhooks/<slug:id>/edit", webhooks.edit, name="edit-endpoint"),
    path("webhooks/<slug:id>/test", webhooks.send_test, name="test-endpoint"),
    path("webhooks/<slug:id>/replay", webhooks.replay, name="replay-endpoint"),
    path("webhooks/<slug:id>/rotate", webhooks.rotate, name="rotate-endpoint"),
    path("webhooks/<slug:id>/delete", webhooks.delete, name="delete-endpoint"),
    path("deliveries/<slug:id>", webhooks.delivery, name="delivery"),
    path("deliveries/<slug:id>/retry", webhooks.retry, name="retry"),
    path("team", team.index, name="team"),
    path("team/invite", team.invite, name="invite"),
    path("team/<slug:id>/remove", team.remove, name="remove-member"),
]

app_name = "portal"
urlpatterns = [
    path("portal", sign_in.home, name="home"),
    path("portal/", sign_in.home),
    path("portal/sign-in", sign_in.sign_in, name="sign-in"),
    path("portal/sign-out", sign_in.sign_out, name="sign-out"),
    path("portal/forgot", sign_in.forgot, name="forgot"),
    path("portal/password", sign_in.choose_password, name="password"),
    re_path(r"^portal/(?P<mode>live|test)/", include(mode_patterns)),
]
