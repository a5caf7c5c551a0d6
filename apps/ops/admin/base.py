from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from operator import attrgetter
from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.core.paginator import Paginator
from django.db.models import Model
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html

from apps.core import audit
from apps.core.formats.money import format_money
from apps.core.formats.text import normalize_pasted
from apps.ops.confirmation import (
    ReasonForm,
    confirm,
    done_already,
    is_repeat,
    reason_field,
    require_role,
)
from apps.ops.roles import Role, roles_of, staff_actor

MAX_COUNTED = 5_000


@dataclass
class Operation:
    name: str
    label: str
    roles: tuple[str, ...]
    method: Callable[..., Any]
    form: type[ReasonForm]
    # These only decide whether the button shows. The service decides whether it may be done.
    when: Callable[[Any], object]
    offered_to: Callable[[Any, audit.Actor], bool]
    explain: Callable[[Any], str]
    # The name of the page to go to afterwards, for an operation that deletes its row.
    returns_to: str


def operation(
    label: str,
    *roles: str,
    form: type[ReasonForm] = ReasonForm,
    when: Callable[[Any], object] = lambda row: True,
    offered_to: Callable[[Any, audit.Actor], bool] = lambda row, actor: True,
    explain: Callable[[Any], str] | None = None,
    returns_to: str = "",
) -> Callable[[Callable[..., Any]], Operation]:
    """Turn `def name(self, row, *, actor, **fields)` into a button. Ops read its docstring."""

    def declare(method: Callable[..., Any]) -> Operation:
        described = explain or (lambda row: method.__doc__ or "")
        return Operation(
            method.__name__, label, roles, method, form, when, offered_to, described, returns_to
        )

    return declare


def admin_url(row: Model, page: str = "change") -> str:
    return reverse(f"admin:{row._meta.app_label}_{row._meta.model_name}_{page}", args=[row.pk])


def link_to(row: Model | None, label: object = "") -> str:
    return format_html('<a href="{}">{}</a>', admin_url(row), label or row) if row else "-"


def money(field: str, label: str = "", *, currency: str = "currency") -> Callable[[Any], str]:
    """Return a column, or a read-only field, that shows cents as money."""

    @admin.display(description=label or field.removesuffix("_cents").replace("_", " "))
    def display(row: Any) -> str:
        return format_money(getattr(row, field), attrgetter(currency)(row))

    return display


class CappedCountPaginator(Paginator[Any]):
    """Counts at most `MAX_COUNTED` rows.

    Counting a whole table would make every list slower as it grows. Past the cap, ops search.
    """

    @cached_property
    def count(self) -> int:
        return int(self.object_list[:MAX_COUNTED].count())  # type: ignore[attr-defined]


class OpsAdmin(admin.ModelAdmin[Any]):
    """An admin that is read-only for every role.

    Every change goes through an operation, and so through a service.
    """

    change_form_template = "ops/record.html"
    paginator = CappedCountPaginator
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER
    list_per_page = 50
    ordering: ClassVar[Any] = ("-pk",)
    sortable_by = ()
    actions = None

    @cached_property
    def operations(self) -> dict[str, Operation]:
        declared = (value for cls in reversed(type(self).__mro__) for value in vars(cls).values())
        return {op.name: op for op in declared if isinstance(op, Operation)}

    def buttons(self, request: HttpRequest, row: Model, *names: str) -> list[tuple[str, str]]:
        """Return the label and URL of each operation that this user can run on this row now."""
        return [
            (op.label, admin_url(row, op.name))
            for op in self.operations.values()
            if (op.name in names or not names)
            and not roles_of(request).isdisjoint(op.roles)
            and op.when(row)
            and op.offered_to(row, staff_actor(request))
        ]

    def panels(self, request: HttpRequest, row: Any) -> dict[str, Any]:
        """Return extra context for the record's page."""
        return {}

    def has_module_permission(self, request: HttpRequest) -> bool:
        return bool(roles_of(request))

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return bool(roles_of(request))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_object(
        self, request: HttpRequest, object_id: str, from_field: str | None = None
    ) -> Any:
        return None if "\x00" in object_id else super().get_object(request, object_id, from_field)

    def lookup_allowed(self, lookup: str, value: str, request: Any = None) -> bool:
        """Allow only the lookups in `list_filter`.

        Django would filter by any column, which gives away a hidden one letter by letter.
        """
        is_offered = lookup.partition("__")[0] in self.list_filter
        return is_offered and "\x00" not in value and super().lookup_allowed(lookup, value, request)

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        """Search for the term without what pasting adds, or failing that as it was typed."""
        search_term = search_term.replace("\x00", "")
        plain = normalize_pasted(search_term)
        found = super().get_search_results(request, queryset, plain)
        if plain == search_term or found[0].exists():
            return found
        return super().get_search_results(request, queryset, search_term)

    def get_urls(self) -> list[URLPattern]:
        prefix = f"{self.opts.app_label}_{self.opts.model_name}"
        own = [
            path(
                f"<str:object_id>/{name.replace('_', '-')}/",
                self.admin_site.admin_view(partial(self._operation_view, op)),
                name=f"{prefix}_{name}",
            )
            for name, op in self.operations.items()
        ]
        return own + super().get_urls()

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        if row := context["original"]:
            context |= {"buttons": self.buttons(request, row), **self.panels(request, row)}
        return super().render_change_form(request, context, *args, **kwargs)

    def _operation_view(self, op: Operation, request: HttpRequest, object_id: str) -> HttpResponse:
        require_role(request, op.roles)
        if (row := self.get_object(request, object_id)) is None:
            if op.returns_to and is_repeat(request):
                return done_already(request, reverse(op.returns_to))
            raise Http404
        return confirm(
            request,
            title=op.label,
            perform=partial(op.method, self, row),
            back_url=reverse(op.returns_to) if op.returns_to else admin_url(row),
            form_class=op.form,
            row=row,
            subject=self.describe(row),
            explanation=op.explain(row),
        )

    def describe(self, row: Any) -> str:
        return f"{str(self.opts.verbose_name).capitalize()} {row}"


class ReasonModelForm(forms.ModelForm[Any]):
    """Saves only the fields that were edited, so that a stale tab undoes no one else's change."""

    reason = reason_field()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        columns = [] if self.instance._state.adding else self.instance._meta.fields
        for name in self.fields.keys() & {column.name for column in columns}:
            was_shown = self[name].html_initial_name in self.data
            self.fields[name].show_hidden_initial = was_shown or not self.is_bound

    def clean(self) -> dict[str, Any]:
        super().clean()
        for name, field in self.fields.items():
            if field.show_hidden_initial and name not in self.changed_data:
                self.cleaned_data[name] = getattr(self.instance, name)
        return self.cleaned_data


class EditableAdmin(OpsAdmin):
    """An editable admin for settings, such as partners and causes, that hold no money or state."""

    form = ReasonModelForm
    editors: ClassVar[tuple[str, ...]] = (Role.ADMINISTRATOR,)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return self.has_change_permission(request)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return not roles_of(request).isdisjoint(self.editors)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return [*(self.fields or ()), *(["reason"] if self.has_change_permission(request) else [])]

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        obj.save()
        audit.record(
            f"{self.opts.model_name}.{'changed' if change else 'added'}",
            obj,
            actor=staff_actor(request, form.cleaned_data["reason"]),
            fields=[name for name in form.changed_data if name != "reason"],
        )
