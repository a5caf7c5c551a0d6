import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import apps.core.ids


class Migration(migrations.Migration):
    dependencies = [
        ("boards", "0003_confirmed_payout_email"),
        ("partners", "0002_built_in_partner"),
        ("payouts", "0002_tally"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="LossMovement",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("los"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("shortfall", "The pot could not cover money that had already left"),
                            ("from_pot", "Recovered from the pot"),
                            ("from_wallet", "Recovered from a wallet"),
                            ("dispute_won", "Recovered by a won dispute"),
                            ("paid_twice", "A payout was paid twice"),
                            ("refunded_twice", "The provider refunded what we had refunded"),
                            ("charged_back_twice", "What we had refunded was charged back"),
                            ("refunded_unpaid", "We refunded a payment that never came"),
                        ],
                        max_length=24,
                    ),
                ),
                ("subject_id", models.CharField(db_collation="C", db_index=True, max_length=32)),
                ("currency", models.CharField(max_length=8)),
                ("amount_cents", models.BigIntegerField()),
                ("fee_cents", models.BigIntegerField(default=0)),
                ("reversed_at", models.DateTimeField(blank=True, null=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="RefusedConfirmation",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("rcf"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("external_ref", models.TextField()),
                ("paid_at", models.DateTimeField()),
                ("reason", models.CharField(max_length=32)),
                (
                    "outcome",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("accepted", "The partner did pay"),
                            ("dismissed", "The partner did not pay"),
                        ],
                        max_length=16,
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.AddField(
            model_name="payout",
            name="assigned_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="payout",
            name="assignee",
            field=models.CharField(
                blank=True,
                choices=[("partner", "The partner"), ("chipin", "ChipIn")],
                db_default="",
                max_length=8,
            ),
        ),
        migrations.AddField(
            model_name="payout",
            name="awaiting_since",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="payout",
            name="held_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddField(
            model_name="payout",
            name="is_contested",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="payout",
            name="reimbursement",
            field=models.CharField(
                blank=True,
                choices=[
                    ("undecided", "For finance to decide"),
                    ("owed", "Added to what the partner is owed"),
                    ("settled", "Settled outside these books"),
                ],
                db_default="",
                max_length=16,
            ),
        ),
        migrations.AddField(
            model_name="payout",
            name="unclaimed_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
        migrations.AddIndex(
            model_name="payout",
            index=models.Index(
                condition=models.Q(("awaiting_since__isnull", False)),
                fields=["awaiting_since"],
                name="payout_awaiting",
            ),
        ),
        migrations.AddIndex(
            model_name="payout",
            index=models.Index(
                condition=models.Q(("reimbursement", "undecided")),
                fields=["completed_at"],
                name="payout_undecided",
            ),
        ),
        migrations.AddField(
            model_name="lossmovement",
            name="board",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="loss_movements",
                to="boards.dreamboard",
            ),
        ),
        migrations.AddField(
            model_name="lossmovement",
            name="partner",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="partners.partner",
            ),
        ),
        migrations.AddField(
            model_name="refusedconfirmation",
            name="payout",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="refused_confirmations",
                to="payouts.payout",
            ),
        ),
        migrations.AddIndex(
            model_name="refusedconfirmation",
            index=models.Index(
                condition=models.Q(("outcome", "")), fields=["created_at"], name="confirmation_open"
            ),
        ),
    ]
