from django.urls import re_path

from apps.invoices import views

INVOICE = r"^invoice/(?P<invoice_id>[A-Za-z0-9_-]{1,100})"

app_name = "invoices"
urlpatterns = [
    re_path(f"{INVOICE}$", views.page, name="page"),
    re_path(f"{INVOICE}/status$", views.status, name="status"),
    re_path(f"{INVOICE}/qr$", views.qr, name="qr"),
]
