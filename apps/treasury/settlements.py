"""Books providers' settlements as on their way to the bank. The caller holds the lock."""

from apps.core.modes import Mode
from apps.gateways import registry
from apps.gateways.activity import Settlement
from apps.gateways.base import Gateway
from apps.treasury import charges
from apps.treasury.booking import book_expected_line
from apps.treasury.models import ExpectedLine, ProviderLine


def store_settlement(gateway: Gateway, reported: Settlement) -> None:
    """Expect a settlement at the bank. Until it arrives, a later reading can correct it."""
    key = f"{gateway.name}:{reported.id}"
    line = ExpectedLine.objects.filter(key=key).first() or ExpectedLine(
        key=key,
        kind=ExpectedLine.Kind.SETTLEMENT,
        provider=gateway.name,
        description=f"{gateway.label}’s settlement {reported.bank_reference or reported.id}",
        day=reported.day,
        currency=gateway.currency,
        cents=0,
        references=list(filter(None, [reported.bank_reference])),
        problem=reported.problem,
    )
    if not line.is_open or reported.cents == (line.gross_cents or line.cents):
        return
    if reported.fee_is_unknown:
        line.gross_cents, line.payment_refs = reported.cents, list(reported.payment_ids)
        set_batch_total(line, None)
    else:
        line.cents = reported.cents
        line.save()
        book_expected_line(line)


def is_near_the_price(batch: ExpectedLine, cents: int) -> bool:
    """Say whether a deposit leaves a fee that the published price can account for."""
    gross_cents = batch.gross_cents or 0
    estimate_cents = gross_cents - batch.cents
    return estimate_cents * 0.6 <= gross_cents - cents <= estimate_cents * 1.1 + 1_00


def set_batch_total(batch: ExpectedLine, cents: int | None) -> None:
    """Share a batch's fee among its payments, from what the bank got or else by estimate."""
    gateway = registry.PROVIDERS[batch.provider](Mode.LIVE, {})
    payments = list(charges.payments_at(gateway).filter(provider_ref__in=batch.payment_refs))
    shares = [gateway.estimate_fee(payment.amount_cents) for payment in payments]
    gross_cents, estimate_cents = batch.gross_cents or 0, sum(shares)
    fee_cents = estimate_cents if cents is None else gross_cents - cents
    shares = [share * fee_cents // (estimate_cents or 1) for share in shares]
    for payment, share in zip(payments, shares, strict=True):
        charges.set_fee(charges.fee_of(payment, gateway), share, is_estimate=cents is None)
    rest, _is_new = ProviderLine.objects.get_or_create(
        provider=batch.provider,
        external_id=batch.key,
        defaults={
            "kind": ProviderLine.Kind.ROUNDING,
            "day": batch.day,
            "currency": batch.currency,
            "cents": 0,
            "description": batch.description,
        },
    )
    charges.set_fee(rest, fee_cents - sum(shares), is_estimate=False)
    batch.cents = gross_cents - fee_cents
    batch.save()
    book_expected_line(batch)
