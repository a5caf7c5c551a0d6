"""The pages that ask for, confirm and undo a change of address.

Mail scanners open every link, so a GET only shows the button.
"""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from apps.accounts.access import parent_page, signed_in_user
from apps.accounts.browsers import browser_key, start_session
from apps.accounts.limits import enforce_link_limits
from apps.boards.models import DreamBoard
from apps.core.web.forms import EmailField, post_data, response_status, service_errors_on
from apps.dashboard import email_change


class NewEmailForm(forms.Form):
    email = EmailField(label=gettext_lazy("New email address"))


@parent_page
def request_change(request: HttpRequest) -> HttpResponse:
    user, form = signed_in_user(request), NewEmailForm(post_data(request))
    if form.is_valid():
        enforce_link_limits(request, form.cleaned_data["email"])
        with service_errors_on(form):
            email_change.request_change(user=user, new_email=form.cleaned_data["email"])
            return redirect("dashboard:change-email")
    context = {
        "form": form,
        "pending": email_change.pending_changes().filter(user=user).first(),
        "has_partner_boards": DreamBoard.objects.for_parent(user).filter(owner=None).exists(),
    }
    return render(request, "dashboard/change_email.html", context, status=response_status(form))


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def confirm(request: HttpRequest) -> HttpResponse:
    token, form = _token(request), forms.Form(post_data(request))
    if form.is_valid():
        with service_errors_on(form):
            if user := email_change.confirm_change(token=token, browser_key=browser_key(request)):
                start_session(request, user)
                messages.success(request, _("Your email address is changed."))
                return redirect("dashboard:account")
    change = email_change.change_to_confirm(token)
    context = {"change": change, "token": token, "form": form}
    status = response_status(form) if change else 400
    return render(request, "dashboard/confirm_new_email.html", context, status=status)


@require_http_methods(["GET", "HEAD", "POST"])
@never_cache
def undo(request: HttpRequest) -> HttpResponse:
    token, form = _token(request), forms.Form(post_data(request))
    change = email_change.change_to_undo(token)
    if change and form.is_valid():
        with service_errors_on(form):
            change = email_change.undo_change(change_id=change.pk)
    context = {"change": change, "token": token, "form": form}
    status = response_status(form) if change else 400
    return render(request, "dashboard/undo_email_change.html", context, status=status)


def _token(request: HttpRequest) -> str:
    return request.POST.get("token") or request.GET.get("token", "")
