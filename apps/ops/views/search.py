from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponse

from apps.core.web.forms import TextField
from apps.ops.admin.base import OpsAdmin, admin_url
from apps.ops.confirmation import admin_page
from apps.ops.search import find


class SearchForm(forms.Form):
    q = TextField(limit=500)


def search(request: HttpRequest) -> HttpResponse:
    form, groups = SearchForm(request.GET), {}
    for rows in find(form.cleaned_data["q"]) if form.is_valid() else []:
        model_admin = admin.site.get_model_admin(rows.model)
        if rows and isinstance(model_admin, OpsAdmin):
            groups[rows.model._meta.verbose_name_plural] = [
                (row, admin_url(row), model_admin.describe(row)) for row in rows
            ]
    return admin_page(request, "ops/search.html", title="Search", groups=groups)
