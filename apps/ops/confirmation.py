"""The confirmation page of every admin action.

It requires a reason, and is safe against a double click.
"""

import secrets
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, Self

from django import forms
from django.contrib import admin, messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import render
from django.utils.http import url_has_allowed_host_and_scheme

from apps.core.web.forms import TextField, post_data, response_status, service_errors_on
from apps.ops.models import UsedForm
from apps.ops.roles import roles_of, staff_actor

DONE_ALREADY = "That was done already."


def reason_field() -> TextField:
    return TextField(
        limit=500, help_text="It goes in the audit trail, which is permanent. Name no child."
    )


class ReasonForm(forms.Form):
    reason = reason_field()
    token = forms.CharField(max_length=64, widget=forms.HiddenInput, initial=secrets.token_urlsafe)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["reason"] = self.fields.pop("reason")  # last, after an action's own fields

    def prepare(self, row: Any) -> None:
        """Fit the fields to the row that an operation is for."""


@dataclass
class OneTimeResult:
    """An action's result that is shown only once, instead of a redirect."""

    title: str
    details: dict[str, str]

    @classmethod
    def of_bank_account(cls, account: dict[str, str]) -> Self:
        details = {name.replace("_", " ").capitalize(): value for name, value in account.items()}
        return cls("Bank details", details)


def require_role(request: HttpRequest, roles: Collection[str]) -> None:
    if roles_of(request).isdisjoint(roles):
        raise PermissionDenied


def admin_page(
    request: HttpRequest, template: str, *, status: int = 200, **context: Any
) -> HttpResponse:
    return render(request, template, {**admin.site.each_context(request), **context}, status=status)


def is_repeat(request: HttpRequest) -> bool:
    token = request.POST.get("token", "").replace("\x00", "")
    return bool(token) and UsedForm.objects.filter(token=token).exists()


def done_already(request: HttpRequest, back_url: str) -> HttpResponse:
    """Answer a second click, though the first may have changed the form's choices or its row."""
    messages.success(request, DONE_ALREADY)
    return HttpResponseRedirect(back_url)


def confirm(
    request: HttpRequest,
    *,
    title: str,
    perform: Callable[..., OneTimeResult | str | None],
    back_url: str,
    form_class: type[ReasonForm] = ReasonForm,
    initial: dict[str, Any] | None = None,
    template: str = "ops/confirm.html",
    row: Any = None,
    **context: Any,
) -> HttpResponse:
    """Show an action's form, and call `perform` once when it is submitted.

    `perform` gets the actor and the form's own fields. It runs in a transaction, so it must make no
    network call.
    """
    if url_has_allowed_host_and_scheme(next_url := request.GET.get("next", ""), None):
        back_url = next_url
    form = form_class(post_data(request), initial=initial)
    form.prepare(row)
    if is_repeat(request):
        return done_already(request, back_url)
    if form.is_valid():
        fields = dict(form.cleaned_data)
        token, actor = fields.pop("token"), staff_actor(request, fields.pop("reason"))
        with service_errors_on(form):
            with transaction.atomic():
                is_first = UsedForm.objects.get_or_create(token=token)[1]
                result = perform(actor=actor, **fields) if is_first else DONE_ALREADY
            if isinstance(result, OneTimeResult):
                return admin_page(
                    request,
                    "ops/one_time_result.html",
                    title=result.title,
                    result=result,
                    back_url=back_url,
                )
            messages.success(request, result or f"{title}: done.")
            return HttpResponseRedirect(back_url)
    return admin_page(
        request,
        template,
        status=response_status(form),
        title=title,
        form=form,
        back_url=back_url,
        **context,
    )
