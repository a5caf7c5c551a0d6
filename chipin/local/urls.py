"""The demo's routes: the product's, and its own under /sandbox."""

import os

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path
from django.views.decorators.cache import never_cache
from django_otp.oath import totp

from apps.boards.models import DreamBoard
from apps.ops.models import Authenticator
from apps.sandbox import mail
from chipin import urls
from chipin.local.identity import OPS_EMAIL
from chipin.local.samples import invoices, rewards, wallets
from chipin.local.samples.boards import SAMPLE_PARENT
from chipin.urls import handler400, handler403, handler404, handler500  # noqa: F401


@never_cache
def tour(request: HttpRequest) -> HttpResponse:
    device = Authenticator.objects.filter(user__email=OPS_EMAIL).first()
    samples = DreamBoard.objects.visible().filter(payout_email=SAMPLE_PARENT)
    context = {
        "boards": samples.order_by("created_at")[:10],
        "parent": SAMPLE_PARENT,
        "simulator_url": os.environ.get("SIMULATOR_URL", ""),
        "code": device and f"{totp(device.bin_key):06d}",
    }
    return render(request, "sandbox/tour.html", context)


urlpatterns = [
    *urls.urlpatterns,
    *invoices.urlpatterns,
    *rewards.urlpatterns,
    *wallets.urlpatterns,
    path("sandbox", tour),
    path("sandbox/mail", never_cache(mail.inbox)),
    path("sandbox/mail/<slug:name>", mail.message),
    path("sandbox/mail/<slug:name>/html", mail.html_part),
]
