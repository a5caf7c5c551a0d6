"""Gathers what we hold about a disputed payment, to be sent to its provider.

It goes to strangers, so it has no child's name, no link to the board and no bank details.
"""

from datetime import datetime

from django.utils import timezone
from django.utils.formats import date_format

from apps.contributions.dispute_tracking.records import guest_details, without_child_name
from apps.contributions.models import Contribution, Dispute, Payment, Refund
from apps.core.formats.money import format_money
from apps.core.models import Mail
from apps.payouts.models import Payout

# A label and its value.
Fact = tuple[str, str]
NOT_HELD = "Not given, or erased"


def gather_evidence(dispute: Dispute) -> dict[str, list[Fact]]:
    """Return the facts under their headings."""
    payment = dispute.payment
    evidence = {"The payment": _payment_facts(dispute)}
    if payment and (contribution := payment.contribution):
        evidence["The guest"] = _guest_facts(dispute, contribution)
        evidence["What it was for"] = _gift_facts(payment, contribution)
    if payment:
        refunds = payment.refunds.order_by("created_at")
        evidence["Money returned"] = [*map(_refund_fact, refunds)] or [("Refunds", "None")]
    return evidence


def _payment_facts(dispute: Dispute) -> list[Fact]:
    facts = [
        ("Provider’s reference", dispute.payment_ref),
        ("Our reference", dispute.reference),
        ("Disputed", format_money(dispute.amount_cents, dispute.currency)),
    ]
    if (payment := dispute.payment) is None:
        return [*facts, ("Paid", "We have no record of this payment")]
    if payment.contribution:
        facts.append(("Checkout started", _time(payment.contribution.created_at)))
    amount = format_money(payment.amount_cents, payment.currency)
    return [*facts, ("Paid", f"{amount}, confirmed to us on {_time(payment.created_at)}")]


def _guest_facts(dispute: Dispute, contribution: Contribution) -> list[Fact]:
    guest = dispute.guest or guest_details(contribution)
    receipt = Mail.objects.filter(key=f"receipt:{contribution.pk}", state=Mail.State.DONE)
    sent_at = receipt.values_list("finished_at", flat=True).first()
    facts = [
        ("Name", guest["name"] or NOT_HELD),
        ("Email address", guest["email"] or NOT_HELD),
        ("Their message to the family", guest["message"] or NOT_HELD),
        ("Receipt", f"Mailed on {_time(sent_at)}" if sent_at else "We hold no record of one"),
    ]
    if gift := contribution.monthly_gift:
        facts.append(("Agreed to give monthly", _time(gift.consented_at)))
    if contribution.thanked_at:
        facts.append(("Thanked by the family", _time(contribution.thanked_at)))
    return facts


def _gift_facts(payment: Payment, contribution: Contribution) -> list[Fact]:
    board = contribution.board
    facts = [
        ("Service", "A contribution to a group gift. Nothing is delivered to the guest."),
        ("Gift", without_child_name(str(board.gift_name), board)),
    ]
    if payment.place != Payment.Place.POT:
        return [*facts, ("Payout", "None: this payment was not added to the gift")]
    if board.ended_at:
        facts.append(("Collection ended", _time(board.ended_at)))
    payouts = board.payouts.not_cancelled().order_by("created_at")
    return facts + ([*map(_payout_fact, payouts)] or [("Payout", "None")])


def _payout_fact(payout: Payout) -> Fact:
    state = f"paid on {_time(payout.completed_at)}" if payout.completed_at else "not yet paid"
    amount = format_money(payout.net_cents, payout.currency)
    return f"Payout {payout.pk}", f"{payout.get_type_display()}: {amount}, {state}"


def _refund_fact(refund: Refund) -> Fact:
    label = "Chargeback" if refund.cause == Refund.Cause.CHARGEBACK else "Refund"
    state = f"completed on {_time(refund.completed_at)}" if refund.completed_at else "not yet sent"
    route = ", from our own bank account" if refund.paid_from_bank else ""
    amount = format_money(refund.amount_cents, refund.payment.currency)
    return f"{label} {refund.pk}", f"{amount}, {state}{route}"


def _time(moment: datetime) -> str:
    return date_format(timezone.localtime(moment), "j F Y, H:i T")
