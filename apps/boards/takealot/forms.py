from django import forms
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from apps.boards import visitor_limits
from apps.boards.takealot.links import ProductLink, find_link
from apps.core.web.forms import TextField
from apps.core.web.rate_limits import enforce_rate_limit

NOT_A_PRODUCT = _("That is not a link to one product on Takealot.")


def enforce_lookup_limit(request: HttpRequest) -> None:
    if request.user.is_authenticated:
        enforce_rate_limit(request, "look-up", rate="40/m", key=str(request.user.pk))
    else:
        visitor_limits.count_lookup(request)


class SearchForm(forms.Form):
    q = TextField(
        label=_("Search Takealot, or paste a link"),
        limit=2000,
        widget=forms.SearchInput(attrs={"enterkeyhint": "search"}),
    )


class LinkForm(forms.Form):
    url = TextField(limit=2000)

    def clean_url(self) -> ProductLink:
        if link := find_link(self.cleaned_data["url"]):
            return link
        raise ValidationError(NOT_A_PRODUCT)
