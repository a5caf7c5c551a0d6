"""Searches all records by whatever a caller can read out. Every lookup uses an index."""

import re

from django.db.models import Q, QuerySet

from apps.accounts.models import User
from apps.boards.models import DreamBoard
from apps.boards.slugs import SlugConverter, name_in_slug
from apps.contributions.models import Contribution, Dispute, Payment, Refund
from apps.core.bank_references import has_bank_reference
from apps.core.formats.text import normalize_pasted
from apps.gateways.ozow import BANK_REFERENCE_LENGTH
from apps.invoices.models import Invoice
from apps.invoices.models import Transfer as ChainTransfer
from apps.payouts.models import DonationBatch, Payout, RefusedConfirmation
from apps.rewards.models import Action, Campaign, Pool, PoolRequest
from apps.transfers.models import RailTransfer
from apps.wallets.models import Consent, Purchase, Transfer, Wallet

MAX_RESULTS = 25


def extract_slug(text: str) -> str:
    match = re.search(SlugConverter.regex, text.lower())
    return match[0] if match else ""


def find(text: str) -> list[QuerySet]:
    """Return a queryset of matches for each searchable model."""
    typed, text = text, normalize_pasted(text)
    lower = text.lower()
    # References are read out in groups, and O and I are never in one of ours after its prefix.
    reference = "CI" + re.sub(r"[\s-]", "", text.upper())[2:].translate(str.maketrans("OIL", "011"))
    record_id = match[0] if (match := re.search(r"\b[a-z]{2,4}_[a-z0-9]{24}\b", lower)) else lower
    owner = User.objects.filter(email=lower).first()
    paid_by = ChainTransfer.objects.filter(txid=lower).values_list("invoice", flat=True)
    # A partner knows a wallet only by its own consent's ids.
    consents = Consent.objects.filter(Q(pk=record_id) | Q(wallet_alias=record_id))
    wallet_ids = [record_id, *consents.values_list("wallet", flat=True)]

    board = (
        Q(pk=record_id) | Q(slug=extract_slug(text)) | Q(payout_email=lower) | Q(child_name=typed)
    )
    if owner:
        board |= Q(owner=owner)
    if name := name_in_slug(text):  # so that Zoe finds Zoë
        board |= Q(slug__startswith=f"{name}-")
    contribution = Q(pk=record_id) | Q(email=lower) | Q(checkout_id=lower)
    if lower.startswith("ci"):
        # A bank statement shows only the start of a reference that was paid through Ozow.
        is_start = len(reference) == BANK_REFERENCE_LENGTH
        contribution |= Q(reference__startswith=reference) if is_start else Q(reference=reference)
    by_id_or_reference = Q(pk=record_id) | has_bank_reference(text)
    found: list[QuerySet] = [
        DreamBoard.objects.filter(board),
        Contribution.objects.filter(contribution).select_related("board"),
        Payment.objects.filter(Q(pk=record_id) | Q(provider_ref__in=[text, lower])),
        Dispute.objects.filter(pk=record_id),
        Refund.objects.filter(by_id_or_reference).select_related("payment"),
        Payout.objects.filter(
            by_id_or_reference | Q(external_ref__in=[typed, text])
        ).select_related("board"),
        DonationBatch.objects.filter(by_id_or_reference),
        RefusedConfirmation.objects.filter(pk=record_id),
        Invoice.objects.filter(Q(pk__in=[record_id, *paid_by]) | Q(address=text)),
        Wallet.objects.filter(Q(pk__in=wallet_ids) | Q(user__in=[owner] if owner else [])),
        Purchase.objects.filter(pk=record_id),
        Transfer.objects.filter(by_id_or_reference),
        RailTransfer.objects.filter(
            by_id_or_reference | Q(external_code=text) | Q(reference=lower)
        ),
        Action.objects.filter(pk=record_id),
        Campaign.objects.filter(pk=record_id),
        Pool.objects.filter(pk=record_id),
        PoolRequest.objects.filter(pk=record_id),
    ]
    return [rows.order_by("-pk")[:MAX_RESULTS] for rows in found]
