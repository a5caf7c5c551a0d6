from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from apps.boards.models import Report
from apps.boards.moderation import report_board
from apps.core.web.forms import TextField, post_data, response_status
from apps.core.web.rate_limits import enforce_rate_limit
from apps.core.web.robots import noindex
from apps.guest.views.board import visible_board


class ReportForm(forms.Form):
    reason = forms.ChoiceField(
        label=_("What is wrong?"), choices=Report.Reason.choices, widget=forms.RadioSelect
    )
    details = TextField(label=_("Tell us more"), limit=1000, multiline=True, required=False)


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@noindex
def report(request: HttpRequest, slug: str) -> HttpResponse:
    board, form = visible_board(request, slug), ReportForm(post_data(request))
    if form.is_valid():
        enforce_rate_limit(request, "report", rate="10/h")
        report_board(board=board, **form.cleaned_data)
    return render(
        request, "guest/report.html", {"board": board, "form": form}, status=response_status(form)
    )
