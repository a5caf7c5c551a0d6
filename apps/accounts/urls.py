from django.urls import path

from apps.accounts import internal_api, views

app_name = "accounts"
urlpatterns = [
    path("sign-in", views.sign_in, name="sign-in"),
    path("sign-in/verify", views.verify, name="verify"),
    path("sign-in/code", views.enter_code, name="code"),
    path("sign-out", views.sign_out, name="sign-out"),
    path("api/internal/auth/magic-link", internal_api.magic_link, name="api-magic-link"),
    path("api/internal/auth/verify", views.verify, name="api-verify"),
    path("api/internal/auth/me", internal_api.me, name="api-me"),
]
