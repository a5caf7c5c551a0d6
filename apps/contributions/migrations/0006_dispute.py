import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import apps.core.encryption
import apps.core.ids


class Migration(migrations.Migration):
    dependencies = [
        ("contributions", "0005_bank_reference_index"),
    ]

    operations = [
        migrations.CreateModel(
            name="Dispute",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("dsp"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("provider", models.CharField(max_length=16)),
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "provider_ref",
                    models.CharField(
                        blank=True, db_collation="C", max_length=200, verbose_name="provider’s id"
                    ),
                ),
                (
                    "payment_ref",
                    models.CharField(max_length=200, verbose_name="provider’s id of the payment"),
                ),
                ("reference", models.TextField(blank=True, verbose_name="our reference")),
                ("currency", models.CharField(max_length=8)),
                ("amount_cents", models.PositiveBigIntegerField()),
                ("reason", models.TextField(blank=True)),
                ("guest", apps.core.encryption.EncryptedField(null=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("needs_response", "Needs our answer"),
                            ("under_review", "Under review"),
                            ("won", "Won"),
                            ("lost", "Lost"),
                            ("voided", "Recorded by mistake"),
                        ],
                        default="needs_response",
                        max_length=16,
                    ),
                ),
                ("due_at", models.DateTimeField(verbose_name="answer due")),
                ("is_due_assumed", models.BooleanField(default=False)),
                (
                    "provider_status",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("needs_response", "Needs our answer"),
                            ("under_review", "Under review"),
                            ("won", "Won"),
                            ("lost", "Lost"),
                            ("voided", "Recorded by mistake"),
                        ],
                        max_length=16,
                    ),
                ),
                ("read_at", models.DateTimeField(blank=True, null=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("answered_at", models.DateTimeField(blank=True, null=True)),
                ("closed_at", models.DateTimeField(blank=True, null=True)),
                (
                    "payment",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="disputes",
                        to="contributions.payment",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("closed_at", None)),
                        fields=["due_at"],
                        name="dispute_not_closed",
                    )
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("provider_ref", ""), _negated=True),
                        fields=("provider_ref", "provider", "mode"),
                        name="dispute_listed_once",
                    )
                ],
            },
        ),
    ]
