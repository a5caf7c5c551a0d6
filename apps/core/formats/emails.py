"""Checks an email address: whether mail can be sent to it, and whether its domain is a typo."""

from django.core.exceptions import ValidationError
from django.core.validators import EmailValidator

# The commonest first, since the first that is one slip away is suggested.
_PROVIDERS = (
    *("gmail.com", "yahoo.com", "icloud.com", "outlook.com", "hotmail.com", "webmail.co.za"),
    *("mweb.co.za", "telkomsa.net", "vodamail.co.za", "live.co.za", "yahoo.co.za"),
    *("hotmail.co.za", "yahoo.co.uk", "hotmail.co.uk", "yahoo.com.my", "googlemail.com"),
    *("protonmail.com", "iafrica.com", "absamail.co.za"),
)
# Real domains that are one slip away from a provider's.
_LOOKALIKES = frozenset(
    ("mail.com", "email.com", "ymail.com", "web.co.za", "yahoo.com.mx", "africa.com")
)
_WRONG_ENDINGS = {
    "gmail.co.za": "gmail.com",
    "gmail.com.my": "gmail.com",
    "icloud.co.za": "icloud.com",
    **dict.fromkeys((".con", ".cmo", ".ocm", ".vom", ".xom", ".comm", ".coom", ".cpm"), ".com"),
    **dict.fromkeys((".coza", ".co.xa", ".co.zs", ".co.z", ".c0.za", ".com.za"), ".co.za"),
}


def validate_sendable(address: str) -> None:
    """Refuse a domain that Django's validator accepts, but that no mail header can hold."""
    try:
        address.rpartition("@")[2].encode("idna")
    except UnicodeError:
        raise ValidationError(EmailValidator.message, code="invalid") from None


def suggest_domain(address: str) -> str:
    """Return the domain that a normalized address was probably meant to have, or else ""."""
    typed = domain = address.rpartition("@")[2]
    for wrong, right in _WRONG_ENDINGS.items():
        if domain == wrong or (wrong.startswith(".") and domain.endswith(wrong)):
            domain = domain.removesuffix(wrong) + right
    if domain not in _PROVIDERS and domain not in _LOOKALIKES:
        domain = next((known for known in _PROVIDERS if _is_one_slip(domain, known)), domain)
    return "" if domain == typed else domain


def _is_one_slip(typed: str, meant: str) -> bool:
    """Return whether one letter was added, dropped or changed, or two were swapped."""
    while typed and meant and typed[0] == meant[0]:
        typed, meant = typed[1:], meant[1:]
    return meant[1:] in (typed, typed[1:]) or meant in (typed[1:], typed[1::-1] + typed[2:])
