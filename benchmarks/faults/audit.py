"""Reconciles our records with the simulators, partner, wallet owner and webhook receiver."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from django.db.models import Count, Q, Sum

from apps.boards.models import DreamBoard
from apps.contributions.models import Notification, Payment, Refund
from apps.core.models import Mail
from apps.events.models import Event
from apps.invoices.models import Conversion
from apps.ledger.verification import differences
from apps.partners.models import BUILT_IN_PARTNER_ID
from apps.payouts.models import Payout
from apps.transfers.models import RailTransfer, TransferStatus
from apps.wallets.models import Purchase
from benchmarks import cash
from benchmarks.faults.load import SIMULATED, LoadGenerator
from benchmarks.faults.wallet_owner import WalletOwner
from benchmarks.faults.wind_down import finite_work_kinds
from benchmarks.mail_server import MailServer
from benchmarks.receiver import Receiver
from chipin.local.samples.outside import Outside


def findings(load: LoadGenerator, receiver: Receiver) -> Iterator[str]:
    """Yield a line for each discrepancy."""
    for provider in SIMULATED:
        yield from (
            _reconcile_chain(load) if provider == "usdt" else _reconcile_provider(load, provider)
        )
    yield from _reconcile_wallet(load.owner)
    yield from differences()

    requested = dict(
        Refund.objects.filter(cause=Refund.Cause.REQUESTED).values_list("pk", "amount_cents")
    )
    if not requested:
        yield "No refund was made, so the run proves nothing about them"
    for refund_id, _cents in requested.items() ^ load.requested_refunds.items():
        yield f"{refund_id} is not a refund that the partner asked for once"
    for refund in Refund.objects.filter(Q(completed_at=None) | Q(cause=Refund.Cause.AT_PROVIDER)):
        yield f"{refund.pk} is {refund.status}, with the cause {refund.cause}. {refund.last_error}"

    boards = DreamBoard.objects.annotate(paid_out=Sum("payouts__net_cents", default=0))
    for board in boards:
        if board.paid_out != board.net_cents:
            yield f"{board.pk} raised {board.net_cents} after fees, and paid out {board.paid_out}"

    once_only = Event.objects.filter(
        type__in=["contribution.received", "pot.closed", "payout.completed"]
    )
    # A payout is completed once more for each reversal, which the audit of transfers confirms.
    reversed_transfers = RailTransfer.objects.filter(status=TransferStatus.REVERSED)
    reversals = Counter(reversed_transfers.values_list("subject_id", flat=True))
    for subject, kind, count in once_only.values_list("subject_id", "type").annotate(Count("pk")):
        if count != 1 + reversals[subject]:
            yield f"{subject} had {kind} {count} times"
    partners_events = Event.objects.exclude(partner=BUILT_IN_PARTNER_ID)  # which has no endpoint
    for event_id in set(partners_events.values_list("pk", flat=True)) - receiver.arrivals.keys():
        yield f"{event_id} never reached its endpoint"
    for kind in finite_work_kinds():
        if left := kind._default_manager.filter(state=kind.State.WAITING).count():
            yield f"{left} {kind._meta.verbose_name_plural} never finished"


def mail_findings(server: MailServer, addresses: Iterable[str]) -> Iterator[str]:
    """Yield a line for each mail that did not arrive, and each address that expects one."""
    arrived = server.mail_ids()
    for mail_id, key, error in Mail.objects.values_list("pk", "key", "last_error"):
        if mail_id not in arrived:
            yield f"The mail {key} never arrived. {error}"
    yield from (f"{each} got no mail" for each in addresses if not server.inboxes[each])


def cash_findings(load: LoadGenerator, outside: Outside, report: dict[str, Any]) -> Iterator[str]:
    """Yield what is wrong with the cash proof. Only the wallet and the partners are owed."""
    owed = {c: {"partners": sum(paid.values())} for c, paid in load.paid_payouts.items()}
    owed["ZAR"]["partners"] += sum(load.owner.purchases.values())
    owed["ZAR"]["wallets"] = load.owner.consent.wallet.balance()  # which `findings` checks
    yield from cash.findings(outside, report, owed=owed)
    listed = load.stack.simulator.get("/control/usdt/payments").json()
    # The one address with no invoice is where the refunds went.
    micros = sum(row["micros"] if row["reference"] else -row["micros"] for row in listed)
    if (booked := report["USDT"]["held_cents"]) != micros // 10_000:
        yield f"We hold {micros // 10_000} hundredths of USDT, and the books say {booked}"


def _reconcile_chain(load: LoadGenerator) -> Iterator[str]:
    """Compare USDT receipts with the chain's. The cash proof's check has the refunds."""
    listed = load.stack.simulator.get("/control/usdt/payments").json()
    theirs = {row["id"]: (row["micros"], row["cents"]) for row in listed if row["reference"]}
    booked = Conversion.objects.values_list("invoice__address")
    totals = booked.annotate(Sum("micros"), Sum("payment__amount_cents"))
    yield from _compare("usdt", "micros and cents", theirs, {row[0]: row[1:] for row in totals})


def _reconcile_wallet(owner: WalletOwner) -> Iterator[str]:
    """Compare the wallet with its owner's own record, since a wallet has no simulator."""
    payments = Payment.objects.filter(provider="wallet")
    rows = payments.values_list("contribution__board__slug", "contribution__contributor_name")
    gifts = {row[:2]: row[2] for row in rows.annotate(Sum("amount_cents"))}
    theirs = {" ".join(gift): cents for gift, cents in owner.gifts.items()}
    ours = {" ".join(gift): cents for gift, cents in gifts.items() if gift not in owner.unconfirmed}
    yield from _compare("wallet", "the cents given", theirs, ours)

    bought = Purchase.objects.filter(status="completed").values_list("pk", "amount_cents")
    yield from _compare("wallet", "the cents spent", owner.purchases, dict(bought))

    credits = Payout.objects.to_wallets().exclude(partner=BUILT_IN_PARTNER_ID)
    paid_in = credits.aggregate(cents=Sum("net_cents"))["cents"]
    returned = sum(payment.refunded_cents for payment in payments)
    expected = paid_in + returned - sum(gifts.values()) - sum(owner.purchases.values())
    if (balance := owner.consent.wallet.balance()) != expected:
        yield f"The wallet holds {balance}, and should hold {expected}"


def _reconcile_provider(load: LoadGenerator, provider: str) -> Iterator[str]:
    listed = load.stack.simulator.get(f"/control/{provider}/payments").json()
    theirs = {row["id"]: (row["cents"], row["returned_cents"]) for row in listed}
    payments = Payment.objects.filter(provider=provider)
    ours = {
        payment.provider_ref: (payment.amount_cents, payment.refunded_cents) for payment in payments
    }
    if not Notification.objects.filter(provider=provider).exists():
        yield f"{provider} never reached us, so the run proves nothing about its notifications"
    yield from _compare(provider, "paid and returned", theirs, ours)


def _compare(
    provider: str, what: str, theirs: Mapping[str, object], ours: Mapping[str, object]
) -> Iterator[str]:
    if not theirs:
        yield f"{provider} took no payment, so the run proves nothing about it"
    for reference in sorted(theirs.keys() | ours.keys()):
        if theirs.get(reference) != ours.get(reference):
            figures = f"{theirs.get(reference)} there, and {ours.get(reference)} here"
            yield f"{provider} {reference}: {what} are {figures}"
