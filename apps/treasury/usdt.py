"""Books sweeps, refunds and sales of USDT, each as the chain shows it.

ChipIn holds no private key. A person sends the USDT and gives its transaction's id.
"""

from datetime import date, datetime

from django.db import transaction
from django.db.models import Max, QuerySet, Sum
from django.utils import timezone

from apps.core import audit, work
from apps.core.errors import Conflict, field_error
from apps.core.formats.money import Currency
from apps.core.modes import Mode
from apps.invoices.amounts import UNIT, format_usdt
from apps.invoices.chain.networks import UsdtConfig, usdt_config
from apps.invoices.chain.trongrid import TXID, ChainError, Log, TronGrid
from apps.invoices.models import PROVIDER, Invoice, InvoiceRefund, Transfer
from apps.ledger import services as ledger
from apps.ledger.accounts import Kind
from apps.ledger.models import Line
from apps.treasury import booking, charges
from apps.treasury.accounts import USDT_SWEPT, USDT_WALLET
from apps.treasury.models import CashBook, ExpectedLine, ProviderLine, UsdtTransaction

SWEEP, SALE, REFUND = (UsdtTransaction.Kind[name] for name in ("SWEEP", "SALE", "REFUND"))


def holdings() -> dict[str, int]:
    """Return the micros that the books say we hold, by where they are."""
    lines = Line.objects.filter(entry__mode=Mode.LIVE, unit=UNIT)
    totals = dict(lines.values_list("account").annotate(Sum("amount")))
    return {
        "At invoices’ addresses": totals.get(Kind.INVOICE, 0) + totals.get(Kind.USDT_SWEPT, 0),
        "In our wallet": totals.get(Kind.USDT_WALLET, 0),
    }


def last_seen_on_chain() -> date | None:
    moments = [
        UsdtTransaction.objects.aggregate(last=Max("verified_at"))["last"],
        Transfer.objects.filter(mode=Mode.LIVE).aggregate(last=Max("confirmed_at"))["last"],
    ]
    return max((timezone.localdate(each) for each in moments if each), default=None)


def not_found() -> QuerySet[UsdtTransaction]:
    failed = UsdtTransaction.objects.filter(state=UsdtTransaction.State.FAILED, is_cancelled=False)
    return failed.order_by("created_at")


@transaction.atomic
def record_transaction(
    *, kind: str, txid: str, actor: audit.Actor, proceeds_cents: int = 0
) -> UsdtTransaction:
    """Store a sweep or a sale. It is booked once the chain shows it."""
    CashBook.objects.lock()
    config = usdt_config(Mode.LIVE)
    if kind == SWEEP and not (config and config.wallet_address):
        raise Conflict("Set USDT_LIVE_WALLET_ADDRESS first.", reason="no_wallet")
    if UsdtTransaction.objects.filter(txid=txid, is_cancelled=False).exists():
        raise field_error("txid", "That transaction is recorded already.")
    row = UsdtTransaction.objects.create(kind=kind, txid=txid, proceeds_cents=proceeds_cents)
    audit.record(f"usdt.{kind}_recorded", row, actor=actor)
    work.enqueue_on_commit(UsdtTransaction)
    return row


def check_new_refunds(*, since: datetime) -> None:
    """Queue a look at the chain for each refund that ops have recorded. The caller has the lock."""
    checks = UsdtTransaction.objects.filter(kind=REFUND, is_cancelled=False)
    sent = InvoiceRefund.objects.filter(mode=Mode.LIVE, refund__isnull=False)
    for refund in sent.filter(created_at__gte=since).exclude(pk__in=checks.values("refund_id")):
        found = TXID.search(refund.txid.lower())
        UsdtTransaction.objects.create(
            kind=REFUND, refund_id=refund.pk, txid=found[0] if found else ""
        )
    for undone in checks.exclude(refund_id__in=sent.values("pk")):
        _cancel(undone, audit.SYSTEM)


@transaction.atomic
def cancel_transaction(*, transaction_id: str, actor: audit.Actor) -> None:
    CashBook.objects.lock()
    row = UsdtTransaction.objects.get(pk=transaction_id)
    if row.is_cancelled or row.kind == REFUND:
        raise Conflict("This is cancelled, or a refund: use “Returned” on that.", reason="refund")
    if ExpectedLine.objects.filter(key=row.pk).exclude(bank_line=None).exists():
        raise Conflict("Undo the match of its bank line first.", reason="matched")
    _cancel(row, actor)


@work.handler(UsdtTransaction)
def verify_transaction(row: UsdtTransaction) -> None:
    if (config := usdt_config(Mode.LIVE)) is None:
        raise work.PermanentError("USDT is not configured for live mode.")
    if not row.txid:
        raise work.PermanentError(
            "Its reference is no transaction id. Use “Returned” on the refund."
        )
    try:
        receipt = TronGrid(config).receipt(row.txid)
    except ChainError as error:
        raise work.RetryableError(str(error)) from error
    if receipt is None or not receipt.is_final:
        raise work.RetryableError("The chain has no final transaction with this id.")
    with transaction.atomic():
        book = CashBook.objects.lock()
        locked = UsdtTransaction.objects.filter(pk=row.pk, verified_at=None, is_cancelled=False)
        if receipt.block_time < book.opened_at and row.kind != REFUND:
            raise work.PermanentError("It is from before the cash book opened.")
        if current := locked.first():
            _book(current, _our_logs(current, receipt.transfers, config), config)


def _our_logs(row: UsdtTransaction, logs: tuple[Log, ...], config: UsdtConfig) -> list[Log]:
    """Return the transfers that the row stands for, or raise if there is none."""
    named = {address for log in logs for address in (log.sender, log.recipient)}
    invoices = Invoice.objects.filter(address__in=named, mode=Mode.LIVE).exclude(contribution=None)
    ours = {*invoices.values_list("address", flat=True), config.wallet_address}
    sent = [log for log in logs if log.sender in ours and log.sender != log.recipient]
    if row.kind == SWEEP:
        found = [log for log in sent if log.recipient == config.wallet_address]
        problem = "It moves no USDT from an invoice’s address to our wallet."
    else:
        found = [log for log in sent if log.recipient not in ours]
        problem = "It moves no USDT out of our addresses."
    if row.kind == REFUND:
        refund = InvoiceRefund.objects.filter(pk=row.refund_id).first()
        micros = refund.micros if refund else 0
        others = UsdtTransaction.objects.filter(txid=row.txid, is_cancelled=False)
        taken = sum(other.micros == micros for other in others)
        found = [log for log in found if log.micros == micros][taken : taken + 1]
        problem = f"It has no transfer of {format_usdt(micros)} from us for this refund."
    if not found:
        raise work.PermanentError(problem)
    return found


def _book(row: UsdtTransaction, logs: list[Log], config: UsdtConfig) -> None:
    row.from_wallet_micros = sum(log.micros for log in logs if log.sender == config.wallet_address)
    row.from_addresses_micros = sum(log.micros for log in logs) - row.from_wallet_micros
    row.verified_at = timezone.now()
    row.save(update_fields=["from_wallet_micros", "from_addresses_micros", "verified_at"])
    if row.kind == SALE:
        _book_proceeds(row)
    # A refund has left its invoice's account already, wherever it was sent from.
    targets = {SWEEP: USDT_WALLET, SALE: Kind.CHAIN.of(config.network), REFUND: USDT_SWEPT}
    target = targets[UsdtTransaction.Kind(row.kind)]
    booking.rebook(
        row,
        "usdt",
        ledger.Move(row.from_addresses_micros, UNIT, USDT_SWEPT, target),
        ledger.Move(row.from_wallet_micros, UNIT, USDT_WALLET, target),
        day=timezone.localdate(),
    )


def _book_proceeds(sale: UsdtTransaction) -> None:
    """Expect the rand at the bank, and book what it falls short of the USDT's average value."""
    held_micros = max(sum(holdings().values()), sale.micros)
    booked_cents = -ledger.balance(Kind.PROVIDER.of(PROVIDER), entry__mode=Mode.LIVE)
    shared = {
        "provider": PROVIDER,
        "day": timezone.localdate(),
        "currency": Currency.ZAR,
        "description": f"Sale of {format_usdt(sale.micros)}",
    }
    difference = ProviderLine(external_id=sale.pk, kind=ProviderLine.Kind.OTHER_FEE, **shared)
    lost_cents = booked_cents * sale.micros // held_micros - sale.proceeds_cents
    charges.set_fee(difference, lost_cents, is_estimate=False)
    booking.book_expected_line(
        ExpectedLine.objects.create(
            key=sale.pk, kind=ExpectedLine.Kind.SETTLEMENT, cents=sale.proceeds_cents, **shared
        )
    )


def _cancel(row: UsdtTransaction, actor: audit.Actor) -> None:
    row.is_cancelled = True
    row.save(update_fields=["is_cancelled"])
    booking.rebook(row, "usdt", day=timezone.localdate())
    for difference in ProviderLine.objects.filter(provider=PROVIDER, external_id=row.pk):
        charges.set_fee(difference, 0, is_estimate=False)
    for proceeds in ExpectedLine.objects.filter(key=row.pk):
        proceeds.outcome = ExpectedLine.Outcome.CANCELLED
        proceeds.save()
        booking.book_expected_line(proceeds)
    audit.record("usdt.cancelled", row, actor=actor)
