from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from apps.contributions.donations import monthly
from apps.contributions.models import MonthlyGift
from apps.core import audit
from apps.core.web.language import use_language
from apps.core.web.robots import noindex


@csrf_exempt  # the URL is the only credential, and a mail app's browser may have no cookies
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@noindex
def monthly_gift(request: HttpRequest, gift_id: str) -> HttpResponse:
    gift = get_object_or_404(MonthlyGift.objects.select_related("board"), pk=gift_id)
    first = monthly.first_contribution(gift)
    use_language(request, first.guest_language)
    if request.method == "POST":
        monthly.stop_gift(gift_id=gift.pk, actor=audit.GUEST, reason=_("You asked us to stop."))
        return redirect("guest:monthly", gift.pk)
    context = {"gift": gift, "board": gift.board, "first": first}
    return render(request, "guest/monthly.html", context)
