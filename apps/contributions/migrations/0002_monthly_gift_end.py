from datetime import datetime

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models.functions import Cast, Now
from django.utils import timezone


def store_agreed_ends(apps: Apps, schema_editor: BaseDatabaseSchemaEditor) -> None:
    """Set each gift's last day to its board's deadline at the time of consent.

    A board's events hold snapshots of it. With none from that time, today's deadline is right
    unless it has been edited since. If it has, the gift ends on the day that it began.
    """
    gifts = apps.get_model("contributions", "MonthlyGift").objects
    events = apps.get_model("events", "Event").objects
    audit_entries = apps.get_model("core", "AuditEntry").objects
    for gift_id, board_id, consented_at, deadline in gifts.values_list(
        "pk", "board", "consented_at", "board__deadline"
    ):
        snapshot = (
            events.filter(subject_id=board_id, created_at__lte=consented_at)
            .order_by("-created_at")
            .values_list("data__dream_board__deadline", flat=True)
            .first()
        )
        extensions = audit_entries.filter(
            subject_id=board_id,
            action="board.edited",
            details__fields__contains=["deadline"],
            created_at__gte=consented_at,
        )
        if snapshot:
            end = min(datetime.fromisoformat(snapshot), deadline)
        else:
            end = consented_at if extensions.exists() else deadline
        gifts.filter(pk=gift_id).update(ends_on=timezone.localdate(end))


class Migration(migrations.Migration):
    dependencies = [
        ("contributions", "0001_initial"),
        ("core", "0001_initial"),
        ("events", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="monthlygift",
            name="ends_on",
            field=models.DateField(db_default=Cast(Now(), models.DateField())),
        ),
        migrations.AddIndex(
            model_name="monthlygift",
            index=models.Index(
                condition=models.Q(("stopped_at", None)),
                fields=["ends_on"],
                name="monthly_gift_end",
            ),
        ),
        migrations.AlterField(
            model_name="difference",
            name="kind",
            field=models.CharField(
                choices=[
                    ("missing_here", "We had missed this payment, and have now booked it"),
                    ("missing_there", "The provider does not list this payment"),
                    ("amount", "The amounts differ"),
                    ("returned", "The provider has taken back more than we have booked"),
                    ("not_refunded", "The provider has refunded less than we have booked"),
                    ("unreadable", "The provider's record of this payment cannot be read"),
                    ("test_payment", "The provider says that this was a test, and no money moved"),
                ],
                max_length=16,
            ),
        ),
        migrations.RunPython(store_agreed_ends, migrations.RunPython.noop),
    ]
