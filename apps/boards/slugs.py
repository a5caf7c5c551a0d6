from django.utils.text import slugify

from apps.core.ids import random_string

# 50 bits. The link is a board's only access control.
SECRET_LENGTH = 10
# Letters that Unicode does not decompose into a plain letter and an accent.
_TRANSLITERATIONS = str.maketrans(
    {"ø": "o", "æ": "ae", "œ": "oe", "ß": "ss", "ł": "l", "đ": "d", "_": " "}
)


def name_in_slug(child_name: str) -> str:
    return slugify(child_name.lower().translate(_TRANSLITERATIONS))[:30].strip("-")


def new_slug(child_name: str = "") -> str:
    return "-".join(
        filter(None, [name_in_slug(child_name), "birthday", random_string(SECRET_LENGTH)])
    )


class SlugConverter:
    regex = rf"[a-z0-9-]{{0,31}}birthday-[a-z0-9]{{{SECRET_LENGTH}}}"

    def to_python(self, value: str) -> str:
        return value

    def to_url(self, value: str) -> str:
        return value
