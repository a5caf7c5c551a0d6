"""Mails receipts and refund notices to guests who gave an address."""

from django.core import signing

from apps.contributions.models import Contribution, Refund
from apps.core import reminders
from apps.core.ids import random_string
from apps.core.mail import queue_mail
from apps.core.web.links import absolute_url


def send_receipt(contribution: Contribution) -> None:
    board, query = contribution.board, contribution.language_query
    url = absolute_url("guest:board", board.slug, query=query)
    queue_mail(
        key=f"receipt:{contribution.pk}",
        to=contribution.receipt_email,
        template="linked_receipt" if contribution.donation_link_id else "receipt",
        context={"contribution": contribution, "board": board, "url": url},
        mode=contribution.mode,
        language=contribution.guest_language,
    )


def send_refund_notice(refund: Refund) -> None:
    contribution = refund.payment.contribution
    # A chargeback is the guest's own doing, and their bank tells them how it ended.
    if contribution and not refund.is_cancellation:
        queue_mail(
            key=f"refund:{refund.pk}",
            to=contribution.email,
            template="refund",
            context={"refund": refund, "contribution": contribution, "board": contribution.board},
            mode=contribution.mode,
            language=contribution.guest_language,
        )


def send_details_request(refund: Refund) -> None:
    """Mail the request for bank details, or the reminder, that is now due. Each goes once."""
    contribution, since = refund.payment.contribution, refund.awaiting_since
    if contribution and since:
        step = "unclaimed" if refund.unclaimed_at else reminders.reminder_number(since)
        queue_mail(
            key=f"refund-details:{refund.pk}:{since.timestamp()}:{step}",
            to=contribution.email,
            template="refund_waiting",
            context={
                "refund": refund,
                "contribution": contribution,
                "unclaimed_from": reminders.unclaimed_from(since),
                "url": refund_url(refund),
            },
            mode=refund.mode,
            language=contribution.guest_language,
        )


def send_account_notice(refund: Refund) -> None:
    if contribution := refund.payment.contribution:
        queue_mail(
            key=f"refund-account:{refund.pk}:{random_string(8)}",
            to=contribution.email,
            template="refund_account",
            context={"refund": refund, "contribution": contribution, "url": refund_url(refund)},
            mode=refund.mode,
            language=contribution.guest_language,
        )


def refund_url(refund: Refund) -> str:
    """Return the guest's own link. Partners know a refund's id, so it is signed."""
    return absolute_url("guest:refund", query={"token": _signer().sign(refund.pk)})


def refund_of_link(token: str) -> Refund | None:
    try:
        refund_id = _signer().unsign(token)
    except signing.BadSignature:
        return None
    return Refund.objects.select_related("payment__contribution").filter(pk=refund_id).first()


def _signer() -> signing.Signer:
    return signing.Signer(salt="chipin:refund-account", sep=".")
