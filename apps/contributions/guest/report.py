from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from apps.boards.models import Report
from apps.boards.moderation import report_board
from apps.contributions.guest.board import visible_board
from apps.core.forms import TextField, posted, status_of
from apps.core.limits import count_or_refuse
from apps.core.robots import noindex


class ReportForm(forms.Form):
    reason = forms.ChoiceField(
        label=_("What is wrong?"), choices=Report.Reason.choices, widget=forms.RadioSelect
    )
    details = TextField(label=_("Tell us more"), limit=1000, multiline=True, required=False)


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
@noindex
def report(request: HttpRequest, slug: str) -> HttpResponse:
    board, form = visible_board(slug), ReportForm(posted(request))
    if form.is_valid():
        count_or_refuse(request, "report", rate="10/h")
        report_board(board=board, **form.cleaned_data)
    return render(
        request, "guest/report.html", {"board": board, "form": form}, status=status_of(form)
    )
