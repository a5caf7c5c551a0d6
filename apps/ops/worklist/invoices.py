"""Worklist sections for USDT invoices.

A board's unmatched USDT is listed under suspense, and its refunds under manual refunds.
"""

from django.utils import timezone

from apps.core.modes import Mode
from apps.invoices.amounts import format_usdt
from apps.invoices.models import Invoice, Lookup, Watch
from apps.ops.worklist.sections import RECENT_FAILURE_WINDOW, Item, Section

# About five minutes of failures in a row.
ALERT_AFTER_ATTEMPTS = 7

Section(
    "invoice_problems",
    "USDT that does not fit its invoice",
    lambda: (
        Invoice.objects.filter(mode=Mode.LIVE, flagged_at__isnull=False)
        .select_related("partner")
        .order_by("flagged_at")
    ),
    lambda i: Item(
        i.flagged_at,
        i,
        ("record_refund", "dismiss"),
        f"{i.get_problem_display()}: {i} asked for {format_usdt(i.due_micros)}. "
        + (
            "Check its address."
            if i.contribution_id
            else f"It is in {i.partner}’s wallet: tell them."
        ),
        format_usdt(i.held_micros),
    ),
)
Section(
    "invoices_unwatched",
    "USDT addresses that cannot be checked",
    lambda: (
        Watch.objects.filter(
            state__in=[Watch.State.FAILED, Watch.State.WAITING],
            attempts__gte=ALERT_AFTER_ATTEMPTS,
            invoice__mode=Mode.LIVE,
        )
        .select_related("invoice")
        .order_by("created_at")
    ),
    lambda w: Item(w.created_at, w.invoice, ("look_again",), f"{w}: {w.last_error}"),
)
Section(
    "invoice_lookups",
    "Submitted USDT transactions that paid nothing",
    lambda: (
        Lookup.objects.filter(
            state=Lookup.State.FAILED,
            finished_at__gt=timezone.now() - RECENT_FAILURE_WINDOW,
            invoice__mode=Mode.LIVE,
        )
        .select_related("invoice")
        .order_by("created_at")
    ),
    lambda s: Item(s.created_at, s.invoice, ("submit_transaction",), f"{s}: {s.last_error}"),
)
