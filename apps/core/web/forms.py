"""Form fields for what people really type, and the renderer that gives them ChipIn's look."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, QueryDict
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.core.errors import Conflict
from apps.core.formats.emails import suggest_domain, validate_sendable
from apps.core.formats.money import Currency, format_for_input, format_money, parse_amount
from apps.core.formats.text import (
    MaxGraphemesValidator,
    clean_code,
    clean_text,
    normalize_email,
    normalize_pasted,
)


class FormRenderer(TemplatesSetting):
    field_template_name = "forms/field.html"


class TextField(forms.CharField):
    """Text limited in grapheme clusters.

    It sets no `maxlength`, which browsers count in UTF-16 units and enforce by cutting text off.
    """

    def __init__(self, *, limit: int, multiline: bool = False, **kwargs: Any) -> None:
        self.multiline = multiline
        if multiline:
            kwargs.setdefault("widget", forms.Textarea(attrs={"rows": 3}))
        super().__init__(validators=[MaxGraphemesValidator(limit)], **kwargs)

    def to_python(self, value: Any) -> str:
        return clean_text(super().to_python(value) or "", multiline=self.multiline)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {**super().widget_attrs(widget), "dir": "auto"}


class CodeField(TextField):
    """A code, id, reference or link, without what pasting adds to it."""

    def to_python(self, value: Any) -> str:
        return clean_code(super().to_python(value))


class PastedValueMixin(forms.Field):
    """Cleans pasted text before one of Django's number or date fields parses it."""

    def to_python(self, value: Any) -> Any:
        return super().to_python(normalize_pasted(value) if isinstance(value, str) else value)


class IntegerField(PastedValueMixin, forms.IntegerField):
    pass


class DateField(PastedValueMixin, forms.DateField):
    pass


class EmailInput(forms.TextInput):
    """An address, with a hidden copy of what the page showed, so that a typo is queried once.

    It is not `type=email`, with which a browser refuses an address that has an invisible mark.
    """

    # None if the data did not come from our page, as with JSON or a stored draft.
    shown: str | None = None

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        keyboard = {"inputmode": "email", "autocapitalize": "none", "spellcheck": "false"}
        super().__init__({"autocomplete": "email", **keyboard, **(attrs or {})})

    def value_from_datadict(self, data: Any, files: Any, name: str) -> Any:
        self.shown = data.get(f"{name}_shown")
        return super().value_from_datadict(data, files, name)

    def render(self, name: str, value: Any, attrs: Any = None, renderer: Any = None) -> SafeString:
        visible = super().render(name, value, attrs, renderer)
        hidden = '{}<input type="hidden" name="{}_shown" value="{}">'
        return format_html(hidden, visible, name, value or "")


class EmailField(forms.EmailField):
    """An address. A likely typo in its domain is queried, and accepted if it is sent again."""

    widget = EmailInput
    default_error_messages = {"required": gettext_lazy("Enter an email address.")}
    # The corrected address, which forms/suggestion.html offers.
    suggestion = ""

    def __init__(self, *, queries_typos: bool = True, **kwargs: Any) -> None:
        self.queries_typos = queries_typos
        super().__init__(max_length=254, **kwargs)

    def to_python(self, value: Any) -> str:
        return normalize_email(clean_text(super().to_python(value) or ""))

    def clean(self, value: Any) -> str:
        address: str = super().clean(value)
        validate_sendable(address)
        shown = getattr(self.widget, "shown", None)
        is_new = shown is not None and normalize_email(str(shown)) != address
        if self.queries_typos and is_new and (domain := suggest_domain(address)):
            self.suggestion = f"{address.rpartition('@')[0]}@{domain}"
            raise ValidationError(
                _("Did you mean %(domain)s? If what you typed is right, just send it again.")
                % {"domain": domain},
                code="likely_typo",
            )
        return address


class AmountField(forms.Field):
    """An amount that is typed in rand and cleaned to cents."""

    def __init__(
        self, *, min_cents: int, max_cents: int, currency: str = Currency.ZAR, **kwargs: Any
    ) -> None:
        self.min_cents, self.max_cents, self.currency = min_cents, max_cents, currency
        attrs = {"inputmode": "decimal", "autocomplete": "off"}
        kwargs.setdefault("widget", forms.TextInput(attrs=attrs))
        super().__init__(**kwargs)

    def prepare_value(self, value: Any) -> Any:
        return format_for_input(value) if isinstance(value, int) else value

    def to_python(self, value: Any) -> int | None:
        text = normalize_pasted(str(value or ""))
        if not text and not self.required:
            return None
        cents = parse_amount(text, self.currency)
        if cents is None or not self.min_cents <= cents <= self.max_cents:
            raise ValidationError(
                _("Enter an amount from %(least)s to %(most)s.")
                % {
                    "least": format_money(self.min_cents, self.currency),
                    "most": format_money(self.max_cents, self.currency),
                },
                code="out_of_range",
            )
        return cents


class DigitsField(forms.CharField):
    default_error_messages = {"invalid": gettext_lazy("Check the digits, and how many there are.")}

    def __init__(self, *, min_digits: int, max_digits: int, **kwargs: Any) -> None:
        self.min_digits, self.max_digits = min_digits, max_digits
        attrs = {"inputmode": "numeric", "autocomplete": "off"}
        super().__init__(widget=forms.TextInput(attrs=attrs), **kwargs)

    def to_python(self, value: Any) -> str:
        digits = re.sub(r"[\s-]", "", normalize_pasted(super().to_python(value) or ""))
        if digits and not re.fullmatch(rf"[0-9]{{{self.min_digits},{self.max_digits}}}", digits):
            raise ValidationError(self.error_messages["invalid"])
        return digits


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__(attrs, format="%Y-%m-%d")


def post_data(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


@contextmanager
def service_errors_on(form: forms.BaseForm) -> Iterator[None]:
    """Add a service's error to the form, on the field that it names or as a non-field error."""
    try:
        yield
    except Conflict as error:
        form.add_error(None, error.message)
    except ValidationError as error:
        by_field = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
        for name, messages in by_field.items():
            form.add_error(name if name in form.fields else None, ValidationError(messages))


def response_status(*page_forms: forms.BaseForm) -> int:
    """Return 400 if any of the forms was submitted with errors, or else 200."""
    return 400 if any(form.is_bound and form.errors for form in page_forms) else 200
