from django.urls import path

from apps.legal.views import legal_page

PAGES = ("terms", "privacy", "refunds", "contact")

app_name = "legal"
urlpatterns = [path(page, legal_page, {"page": page}, name=page) for page in PAGES]
