"""Lets an address stop one topic of optional mail, by a link that needs no account."""

from django.core import signing

from apps.core.encryption import hash_secret
from apps.core.models import Unsubscription
from apps.core.web.language import PARAMETER
from apps.core.web.links import absolute_url


def is_unsubscribed(address: str, topic: str) -> bool:
    return Unsubscription.objects.filter(address_hash=_hash(address), topic=topic).exists()


def unsubscribe_url(address: str, topic: str, *, language: str = "") -> str:
    query = {"token": _signer().sign(f"{topic}.{_hash(address)}")}
    return absolute_url(
        "guest:unsubscribe", query=query | ({PARAMETER: language} if language else {})
    )


def read_token(token: str) -> dict[str, str] | None:
    """Return the fields of the `Unsubscription` that a link stands for, if we signed it."""
    try:
        topic, address_hash = _signer().unsign(token).split(".")
    except signing.BadSignature:
        return None
    return {"topic": topic, "address_hash": address_hash}


def _signer() -> signing.Signer:
    return signing.Signer(salt="chipin:unsubscribe", sep=".")


def _hash(address: str) -> str:
    # Not keyed, so that the choice outlasts a change of SECRET_KEY.
    return hash_secret(f"unsubscribe:{address.lower()}")[:32]
