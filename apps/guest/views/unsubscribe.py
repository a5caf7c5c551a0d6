from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from apps.core.mail.unsubscribing import read_token
from apps.core.models import Unsubscription
from apps.core.web.language import use_language
from apps.core.web.robots import noindex


@csrf_exempt  # a mail provider's one-click POST (RFC 8058) has no cookies
@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@noindex
def unsubscribe(request: HttpRequest) -> HttpResponse:
    """Stop or resume a topic of mail. Scanners open every link, so a GET only shows the button."""
    use_language(request)
    if (choice := read_token(request.GET.get("token", ""))) is None:
        return render(request, "guest/unsubscribe.html", status=400)
    stored = Unsubscription.objects.filter(**choice)
    if request.method == "POST" and "resume" in request.POST:
        stored.delete()
    elif request.method == "POST":
        Unsubscription.objects.bulk_create([Unsubscription(**choice)], ignore_conflicts=True)
    # The RFC allows no redirect.
    context = {"topic": choice["topic"], "is_stopped": stored.exists()}
    return render(request, "guest/unsubscribe.html", context)
