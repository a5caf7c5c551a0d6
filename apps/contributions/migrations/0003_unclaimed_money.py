from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("boards", "0003_confirmed_payout_email"),
        ("contributions", "0002_monthly_gift_end"),
        ("partners", "0002_built_in_partner"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="contribution",
            name="erase_requested_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="payment",
            name="unclaimed_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="refund",
            name="awaiting_since",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="refund",
            name="bounced_cents",
            field=models.PositiveBigIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="refund",
            name="prepaid_cents",
            field=models.PositiveBigIntegerField(db_default=0, default=0),
        ),
        migrations.AddField(
            model_name="refund",
            name="unclaimed_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AlterField(
            model_name="payment",
            name="problem",
            field=models.CharField(
                blank=True,
                choices=[
                    ("unknown_reference", "Unknown Reference"),
                    ("wrong_amount", "Wrong Amount"),
                    ("wrong_currency", "Wrong Currency"),
                    ("paid_twice", "Paid Twice"),
                    ("paid_late", "Paid Late"),
                    ("board_cancelled", "Board Cancelled"),
                    ("account_deleted", "Account Deleted"),
                    ("chargeback_reversed", "Chargeback Reversed"),
                ],
                max_length=24,
            ),
        ),
        migrations.AlterField(
            model_name="refund",
            name="cause",
            field=models.CharField(
                choices=[
                    ("requested", "Requested"),
                    ("board_cancelled", "Board Cancelled"),
                    ("paid_twice", "Paid Twice"),
                    ("at_provider", "Made at the provider"),
                    ("chargeback", "Chargeback"),
                    ("account_deleted", "Account Deleted"),
                    ("voided", "The payment was recorded by mistake"),
                ],
                max_length=16,
            ),
        ),
        migrations.AddIndex(
            model_name="contribution",
            index=models.Index(
                condition=models.Q(("erase_requested_at__isnull", False)),
                fields=["erase_requested_at"],
                name="contribution_to_erase",
            ),
        ),
    ]
