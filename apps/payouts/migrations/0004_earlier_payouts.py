from django.apps.registry import Apps
from django.db import migrations
from django.db.models import Q
from django.utils import timezone


def describe_earlier_payouts(apps: Apps, schema_editor: object) -> None:
    """Fill in who paid, who is paying and what is held, which 1.0.0 did not store."""
    payouts = apps.get_model("payouts", "Payout").objects
    by_partners = apps.get_model("core", "AuditEntry").objects.filter(
        action="payout.completed", actor_kind="api_key"
    )
    confirmed = payouts.filter(status="completed", pk__in=by_partners.values("subject_id"))
    confirmed.filter(mode="live").update(reimbursement="undecided")
    confirmed.filter(mode="test").update(reimbursement="settled")

    # Only ops could start paying one.
    payouts.filter(status="processing").exclude(partner_id="ptr_chipin").update(
        assignee="chipin", assigned_at=timezone.now()
    )

    # So that the end of the hold is announced.
    is_held = Q(board__payouts_held_at__isnull=False) | Q(board__payouts_wait_until__isnull=False)
    payouts.filter(is_held, status__in=["pending", "processing"]).update(held_at=timezone.now())


class Migration(migrations.Migration):
    dependencies = [("core", "0001_initial"), ("payouts", "0003_claims_and_losses")]

    operations = [migrations.RunPython(describe_earlier_payouts, migrations.RunPython.noop)]
