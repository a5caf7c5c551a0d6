"""Finds a Takealot product in whatever was pasted. The pasted URL itself is never fetched."""

import re
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode

from apps.core.formats.text import normalize_pasted

_VARIANT_KEYS = ("colour_variant", "size")
# The host must start a word and be followed by a slash: takealot.com.example.org is someone else.
_LINK = re.compile(
    r"(?:https?://|(?<![\w.@/=-]))(?:www\.|m\.)?takealot\.com(?::(?:80|443))?"
    r"(?P<path>/[^\s?#]{0,300}?)(?<=/)plid(?P<plid>[0-9]{1,12})(?![0-9])/?"
    r"(?:\?(?P<query>[^\s#]*))?",
    re.IGNORECASE,
)
_OLD_MOBILE_LINK = re.compile(
    r"(?:https?://|(?<![\w.@/=-]))m\.takealot\.com/#product\?id=(?:plid)?([0-9]{1,12})(?![0-9])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class ProductLink:
    plid: int
    # The variant changes the price.
    variant: tuple[tuple[str, str], ...] = ()

    def url(self, slug: str = "") -> str:
        path = "/".join(filter(None, [slug, f"PLID{self.plid}"]))
        # A dot at the end of "6 in." would be read back as a sentence's full stop.
        query = f"?{urlencode(self.variant).replace('.', '%2E')}" if self.variant else ""
        return f"https://www.takealot.com/{path}{query}"

    def with_option(self, key: str, value: str) -> "ProductLink":
        return ProductLink(self.plid, tuple(sorted({**dict(self.variant), key: value}.items())))


def find_link(text: str) -> ProductLink | None:
    text = normalize_pasted(text)
    if match := _LINK.search(text):
        query = _strip_trailing_text(match["query"] or "")
        options = {k: v for k, v in parse_qsl(query) if k in _VARIANT_KEYS and v.isprintable()}
        return ProductLink(int(match["plid"]), tuple(sorted(options.items())))
    if match := _OLD_MOBILE_LINK.search(text):
        return ProductLink(int(match[1]))
    return None


def _strip_trailing_text(query: str) -> str:
    """Strip a sentence's punctuation, or a second link, from the end of a query string."""
    query = re.split(r"https?://", query)[0].rstrip(".,;:!?)]>\"'”’")
    return query + ")" * (query.count("(") - query.count(")"))  # as in size=S+(5-6)


def looks_like_a_link(text: str) -> bool:
    return bool(re.search(r"https?://|www\.|\.(com|co\.za|org)\b", text, re.IGNORECASE))
