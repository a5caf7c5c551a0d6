"""The worklist section for batches of donations."""

from apps.core.formats.money import format_money
from apps.ops.worklist.sections import Item, Section
from apps.payouts.donation_batches import open_batches
from apps.payouts.models import BatchStatus, DonationBatch


def _batch_item(batch: DonationBatch) -> Item:
    if batch.is_on_hold:
        note = "One of them is on hold, so do not pay."
    elif batch.status == BatchStatus.PENDING:
        note = "A second person must approve it."
    else:
        note = f"Pay with reference {batch.bank_reference}, unless someone has."
    return Item(
        batch.created_at,
        batch,
        ("approve", "confirm", "cancel"),
        f"Donations to {batch.cause_name}. {note}",
        format_money(batch.total_cents, batch.currency),
    )


Section(
    "donation_batches",
    "Donation batches to pay",
    lambda: open_batches().filter(rail=""),
    _batch_item,
)
