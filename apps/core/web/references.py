"""Checks a payment's reference or a gift card's code, from a sheet or from a form."""

import re
from typing import Any

from django.core.exceptions import ValidationError

from apps.core.web.forms import CodeField

_MANGLED_NUMBER = re.compile(r"\d([.,]\d+)?E\+\d+", re.IGNORECASE)
# A spreadsheet's errors in any language, such as #REF!, #NAME?, #N/B or Err:502, and a formula.
_SPREADSHEET_ERROR = re.compile(r"#[^\d\s]\S*[!?]|#N/\w+|Err:\d+|=.*", re.IGNORECASE)
# What people and banks write where there is no value, without its punctuation.
_PLACEHOLDER = re.compile(
    r"|0+|x{2,}|n ?a|n ?v ?t|nan|nil|none|null|undefined|unknown|tb[acd]|to ?do|true|false|yes|no"
    r"|ok|done|paid|unpaid|pending|processing|error|missing|blank|empty|getting data|out of stock"
    r"|sent|success(ful)?|completed?|processed|(on )?hold|held|void|awaiting"
    r"|(not|no|n a|error|awaiting) [a-z ]+|insufficient funds|invalid( [a-z ]+)?"
    r"|((payment|transfer|transaction) )?(fail(ed|ure)?|rejected|declined|cancell?ed|returned"
    r"|reversed|bounced|unsuccessful)( .*)?"
)


def check_reference(text: str, *, label: str) -> None:
    """Refuse text that only stands in for a reference or a code, or that a spreadsheet mangled."""
    if _MANGLED_NUMBER.fullmatch(text):
        raise ValidationError(
            f"The spreadsheet has turned the {label} into {text}. Type it as text."
        )
    words = " ".join(re.findall(r"[^\W_]+", text.lower()))
    if text and (_SPREADSHEET_ERROR.fullmatch(text) or _PLACEHOLDER.fullmatch(words)):
        raise ValidationError(
            f"“{text[:40]}” is not a {label}. Give the real one, once it is paid."
        )


class ReferenceField(CodeField):
    def __init__(self, *, noun: str = "reference", **kwargs: Any) -> None:
        self.noun = noun
        super().__init__(**kwargs)

    def validate(self, value: str) -> None:
        super().validate(value)
        check_reference(value, label=self.noun)
