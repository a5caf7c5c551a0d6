"""Telling ops, once, that a provider's records and ours disagree."""

from apps.contributions.models import Difference, Payment
from apps.gateways.base import Gateway


def record_difference(
    about: Payment | Gateway,
    kind: str,
    *,
    provider_ref: str = "",
    our_cents: int = 0,
    their_cents: int = 0,
) -> None:
    """About our payment, or else about the `provider_ref` at a gateway, if we have none."""
    if isinstance(about, Payment):
        payment, provider, provider_ref = about, about.provider, about.provider_ref
    else:
        payment, provider = None, about.name
    Difference.objects.get_or_create(
        provider=provider,
        mode=about.mode,
        provider_ref=provider_ref,
        kind=kind,
        their_cents=their_cents,
        defaults={"payment": payment, "our_cents": our_cents, "currency": about.currency},
    )
