import django.contrib.postgres.indexes
import django.db.models.deletion
import django.db.models.expressions
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import apps.core.encryption
import apps.core.ids


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("boards", "0001_initial"),
        ("partners", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Payout",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("po"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("takealot_gift_card", "Takealot gift card"),
                            ("philanthropy_donation", "Donation"),
                            ("bank_transfer", "Bank transfer"),
                            ("wallet_credit", "ChipIn wallet"),
                        ],
                        max_length=24,
                    ),
                ),
                (
                    "purpose",
                    models.CharField(
                        choices=[("gift", "Gift"), ("overflow", "Over the goal")], max_length=8
                    ),
                ),
                ("late_payment_id", models.CharField(blank=True, max_length=32)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Waiting"),
                            ("processing", "On its way"),
                            ("completed", "Paid"),
                            ("failed", "Failed"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="pending",
                        max_length=16,
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("gross_cents", models.PositiveBigIntegerField()),
                ("fee_cents", models.PositiveBigIntegerField()),
                ("net_cents", models.PositiveBigIntegerField()),
                ("recipient_data", models.JSONField()),
                ("external_ref", models.TextField(blank=True)),
                ("gift_card_code", apps.core.encryption.EncryptedField(blank=True, default="")),
                ("error_code", models.TextField(blank=True)),
                ("error_message", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("completed_at", models.DateTimeField(blank=True, null=True)),
                (
                    "approved_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "board",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payouts",
                        to="boards.dreamboard",
                    ),
                ),
                (
                    "partner",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="partners.partner",
                    ),
                ),
            ],
            options={
                "indexes": [
                    django.contrib.postgres.indexes.HashIndex(
                        condition=models.Q(("external_ref", ""), _negated=True),
                        fields=["external_ref"],
                        name="payout_by_reference",
                    ),
                    models.Index(
                        fields=["partner", "mode", "-created_at", "-id"], name="payout_list"
                    ),
                    models.Index(
                        fields=["partner", "mode", "status", "-created_at", "-id"],
                        name="payout_list_by_status",
                    ),
                    models.Index(
                        condition=models.Q(("status__in", ["pending", "processing", "failed"])),
                        fields=["status", "created_at"],
                        name="payout_unfinished",
                    ),
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            (
                                "net_cents",
                                django.db.models.expressions.CombinedExpression(
                                    models.F("gross_cents"), "-", models.F("fee_cents")
                                ),
                            ),
                            ("net_cents__gt", 0),
                        ),
                        name="payout_adds_up",
                    )
                ],
            },
        ),
    ]
