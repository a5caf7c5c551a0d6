"""Request fields and a filter for a partner's own references on a board."""

from collections.abc import Iterable
from typing import Any

from rest_framework import serializers

from apps.api.fields import FlatMetadataField
from apps.api.filters import IdFilter, IdsFormField
from apps.boards.limits import EXTERNAL_ID_CHARACTERS, MAX_METADATA_KEYS
from apps.core.formats.text import clean_code


class BoardExternalIdField(serializers.CharField):
    """A partner's id for a board. A whole number is stored as text, and null as a blank."""

    def __init__(self) -> None:
        super().__init__(
            required=False,
            allow_blank=True,
            allow_null=True,
            max_length=EXTERNAL_ID_CHARACTERS,
            help_text="Your own id for it, such as an order's. It need not be unique. It is never "
            "erased, so put no personal data in it.",
        )

    def run_validation(self, data: Any = serializers.empty) -> str:
        if isinstance(data, float):
            self.fail("invalid")  # 1.10 would become "1.1"
        return super().run_validation(clean_code(data) if isinstance(data, str) else data) or ""


class MetadataChangesField(FlatMetadataField):
    def __init__(self) -> None:
        # One request can remove every key, and set as many others.
        super().__init__(max_keys=2 * MAX_METADATA_KEYS)
        self.help_text = (
            "Merged into the board's. A key that is null or empty is removed, and null in place "
            f"of the object removes them all. At most {MAX_METADATA_KEYS} keys can remain."
        )


class ExternalIdsFormField(IdsFormField):
    def split(self, texts: Iterable[str]) -> list[str]:
        """Clean each value as it was cleaned when stored. A comma can be part of one."""
        return sorted({clean_code(text).strip() for text in texts})


class ExternalIdFilter(IdFilter):
    field_class = ExternalIdsFormField

    def __init__(self, field_name: str) -> None:
        super().__init__(field_name)
        self.extra["help_text"] = "The board's `external_id`. For any of several, repeat it."
