from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.contrib.auth.views import redirect_to_login
from django.core.cache import cache
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.paginator import Page, Paginator
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.text import slugify
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from apps.core.errors import Conflict
from apps.core.ids import random_string
from apps.core.web.forms import post_data, response_status, service_errors_on
from apps.core.web.rate_limits import RateLimitError
from apps.partners.models import Member
from apps.partners.tenants import Tenant
from apps.portal import statistics
from apps.portal.pages.session import signed_in_member

PAGE_SIZE = 25
SECTIONS = {
    "overview": "Overview",
    "boards": "Boards",
    "payouts": "Payouts",
    "balance": "Balance",
    "rewards": "Rewards",
    "keys": "Keys",
    "endpoints": "Webhooks",
    "failed-requests": "Failed requests",
    "team": "Team",
    "security": "Your sign-in",
}
Row = TypeVar("Row", bound=Model)


@dataclass
class PortalContext:
    """A member's request for one of their partner's pages, in one mode."""

    request: HttpRequest
    member: Member
    mode: str
    section: str

    @property
    def tenant(self) -> Tenant:
        return Tenant(self.member.partner_id, self.mode)

    def queryset(self, model: type[Row]) -> QuerySet[Row]:
        """Return the tenant's rows of a model, newest first."""
        rows = model._default_manager.filter(**self.tenant.columns)
        return rows.order_by("-created_at", "-pk")

    def get(self, model: type[Row], pk: str) -> Row:
        return get_object_or_404(self.queryset(model), pk=pk)

    def paginate(self, rows: QuerySet[Any] | list[Any], *, count: int | None = None) -> Page[Any]:
        """Return the page that was asked for. A known `count` saves counting a long list."""
        paginator = Paginator(rows, PAGE_SIZE)
        if count is not None:
            paginator.count = count
        return paginator.get_page(self.request.GET.get("page"))

    def url(self, name: str, *args: str) -> str:
        return reverse(f"portal:{name}", args=[self.mode, *args])

    def render(self, template: str, *, status: int = 200, **context: Any) -> HttpResponse:
        partner = self.member.partner
        context |= {
            "member": self.member,
            "partner": partner,
            "mode": self.mode,
            "section": self.url(self.section),
            "sections": {self.url(name): label for name, label in self._menu().items()},
            "modes": {m: reverse(f"portal:{self.section}", args=[m]) for m in ("live", "test")},
        }
        return render(self.request, f"portal/{template}.html", context, status=status)

    def _menu(self) -> dict[str, str]:
        if self.member.must_set_up_second_factor:
            return {}
        shows_rewards = self.section == "rewards" or (
            self.member.partner.rewards_enabled and statistics.uses_rewards(self.tenant)
        )
        return {name: text for name, text in SECTIONS.items() if name != "rewards" or shows_rewards}

    def handle_form(
        self,
        title: str,
        on_valid: Callable[..., HttpResponse | str],
        *,
        form: type[forms.Form] = forms.Form,
        initial: dict[str, Any] | None = None,
        explanation: str = "",
        back_url: str = "",
        template: str = "form",
        for_viewers: bool = False,
        **context: Any,
    ) -> HttpResponse:
        """Show a form to an admin, and run `on_valid` once when it is submitted.

        Every change in the portal goes through here. `on_valid` returns a response, or a success
        message to redirect back with. `for_viewers` opens a form about their own sign-in to anyone.
        """
        if not (self.member.is_admin or for_viewers):
            raise PermissionDenied
        back_url = back_url or self.url(self.section)
        bound_form = form(post_data(self.request), initial=initial)
        if bound_form.is_valid():
            with service_errors_on(bound_form), self._only_once() as is_first:
                if not is_first:
                    messages.info(self.request, "That was done already.")
                    return redirect(back_url)
                result = on_valid(actor=self.member.actor, **bound_form.cleaned_data)
                if isinstance(result, HttpResponse):
                    return result
                messages.success(self.request, result)
                return redirect(back_url)
        context |= {"title": title, "explanation": explanation, "back_url": back_url}
        return self.render(
            template,
            status=response_status(bound_form),
            form=bound_form,
            once=random_string(16),
            **context,
        )

    @contextmanager
    def _only_once(self) -> Iterator[bool]:
        """Yield whether this is the form's first submission.

        A reload must not create a second key.
        """
        if "once" not in self.request.POST:
            yield True
            return
        cache_key = f"portal-form:{self.member.pk}:{slugify(self.request.POST['once'])[:32]}"
        is_first = cache.add(cache_key, 1, 24 * 3600) is not False  # None while Redis is down
        try:
            yield is_first
        except (Conflict, ValidationError, RateLimitError):
            cache.delete(cache_key)  # nothing was done, so it may be sent again
            raise


def portal_page(
    section: str, *, sets_up_second_factor: bool = False
) -> Callable[[Callable[..., HttpResponseBase]], Callable[..., HttpResponseBase]]:
    """Wrap a view to require a signed-in member, and pass it a PortalContext."""

    def decorate(view: Callable[..., HttpResponseBase]) -> Callable[..., HttpResponseBase]:
        @never_cache
        @require_http_methods(["GET", "HEAD", "POST"])
        @wraps(view)
        def page(request: HttpRequest, mode: str, **kwargs: str) -> HttpResponseBase:
            if (member := signed_in_member(request)) is None:
                return redirect_to_login(request.get_full_path(), "portal:sign-in")
            if not sets_up_second_factor and member.must_set_up_second_factor:
                set_up_url = reverse("portal:set-up-second-factor", args=[mode])
                return redirect_to_login(request.get_full_path(), set_up_url)
            return view(PortalContext(request, member, mode, section), **kwargs)

        return page

    return decorate
