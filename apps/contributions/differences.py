"""Records, for ops, each disagreement between a provider's records and ours."""

from apps.contributions.models import Difference, Payment
from apps.gateways.base import Gateway


def record_difference(
    subject: Payment | Gateway,
    kind: str,
    *,
    provider_ref: str = "",
    our_cents: int = 0,
    their_cents: int = 0,
) -> None:
    """Record a difference once.

    `subject` is our payment or, if we have none, the gateway that knows `provider_ref`.
    """
    if isinstance(subject, Payment):
        payment, provider, provider_ref = subject, subject.provider, subject.provider_ref
    else:
        payment, provider = None, subject.name
    Difference.objects.get_or_create(
        provider=provider,
        mode=subject.mode,
        provider_ref=provider_ref,
        kind=kind,
        their_cents=their_cents,
        defaults={"payment": payment, "our_cents": our_cents, "currency": subject.currency},
    )
