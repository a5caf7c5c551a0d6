from django.urls import path

from apps.partners.api.token_exchange import TokenExchange

urlpatterns = [path("auth/token", TokenExchange.as_view(), name="token")]
