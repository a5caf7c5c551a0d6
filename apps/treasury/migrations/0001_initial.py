import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import apps.core.ids


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contributions", "0005_bank_reference_index"),
    ]

    operations = [
        migrations.CreateModel(
            name="BankAccount",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("bnk"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                ("number", models.CharField(max_length=34, unique=True)),
                (
                    "currency",
                    models.CharField(choices=[("ZAR", "ZAR"), ("MYR", "MYR")], max_length=3),
                ),
                ("opening_day", models.DateField()),
                ("opening_cents", models.BigIntegerField()),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="CashBook",
            fields=[
                (
                    "id",
                    models.CharField(
                        default="cash_book",
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("opening_day", models.DateField()),
                ("opening_balances", models.JSONField(default=dict)),
                ("updated_until", models.DateTimeField()),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Proof",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("positions", models.JSONField()),
                (
                    "created_at",
                    models.DateTimeField(db_index=True, default=django.utils.timezone.now),
                ),
            ],
        ),
        migrations.CreateModel(
            name="BankStatement",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("stm"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("layout", models.CharField(max_length=100)),
                ("digest", models.CharField(db_collation="C", max_length=64)),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("closing_cents", models.BigIntegerField()),
                ("current_cents", models.BigIntegerField(blank=True, null=True)),
                ("added_count", models.PositiveIntegerField(default=0)),
                ("repeated_count", models.PositiveIntegerField(default=0)),
                ("problem", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "bank_account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="statements",
                        to="treasury.bankaccount",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="BankLine",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("bln"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("day", models.DateField()),
                ("position", models.PositiveIntegerField()),
                ("cents", models.BigIntegerField()),
                ("fee_cents", models.PositiveBigIntegerField(default=0)),
                ("text", models.TextField(blank=True)),
                (
                    "category",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("expected", "Something that we had recorded"),
                            ("bank_charge", "The bank’s charge, or interest"),
                            ("provider", "To or from our balance at a provider"),
                            ("own_transfer", "Between two of our own accounts"),
                            ("capital", "The operator’s own money: a top-up or a drawing"),
                            ("write_off", "Lost, or such a loss coming back"),
                            ("opening", "Under way before the cash book opened"),
                        ],
                        max_length=16,
                    ),
                ),
                ("provider", models.CharField(blank=True, max_length=16)),
                ("is_automatic", models.BooleanField(default=False)),
                ("is_left_to_ops", models.BooleanField(default=False)),
                ("note", models.TextField(blank=True)),
                (
                    "bank_account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="treasury.bankaccount",
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="treasury.bankstatement",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ExpectedLine",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("exp"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("key", models.CharField(db_collation="C", max_length=250, unique=True)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("settlement", "Settlement"),
                            ("payout", "Payout"),
                            ("refund", "Refund"),
                            ("transfer", "Transfer"),
                            ("payment", "Payment"),
                            ("repayment", "Repayment"),
                            ("capital", "Top-up or drawing"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "subject_id",
                    models.CharField(blank=True, db_collation="C", db_index=True, max_length=32),
                ),
                ("provider", models.CharField(blank=True, max_length=16)),
                ("description", models.TextField()),
                ("day", models.DateField()),
                ("currency", models.CharField(max_length=3)),
                ("cents", models.BigIntegerField()),
                ("references", models.JSONField(default=list)),
                ("gross_cents", models.BigIntegerField(blank=True, null=True)),
                ("payment_refs", models.JSONField(default=list)),
                ("problem", models.TextField(blank=True)),
                (
                    "outcome",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("cancelled", "It was recorded by mistake"),
                            ("written_off", "It will never come"),
                            ("opening", "It belongs to the time before the cash book"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "bank_line",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="expected",
                        to="treasury.bankline",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ProviderLine",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("pln"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("provider", models.CharField(max_length=16)),
                ("external_id", models.CharField(db_collation="C", max_length=250)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("payment_fee", "Payment Fee"),
                            ("refund_fee", "Refund Fee"),
                            ("dispute_fee", "Dispute Fee"),
                            ("settlement_fee", "Settlement Fee"),
                            ("other_fee", "Other Fee"),
                            ("rounding", "Rounding"),
                            ("reserve", "Reserve"),
                            ("unexplained", "Unexplained"),
                            ("own_transfer", "Between two of our own accounts"),
                            ("capital", "The operator’s own money"),
                            ("write_off", "Lost, or such a loss coming back"),
                            (
                                "booked_elsewhere",
                                "A payment, refund or chargeback that we have booked",
                            ),
                        ],
                        max_length=16,
                    ),
                ),
                ("day", models.DateField(db_index=True)),
                ("currency", models.CharField(max_length=3)),
                ("cents", models.BigIntegerField()),
                ("is_estimate", models.BooleanField(default=False)),
                ("was_unexplained", models.BooleanField(default=False)),
                ("payment_ref", models.CharField(blank=True, db_collation="C", max_length=200)),
                ("method", models.CharField(blank=True, max_length=40)),
                ("description", models.TextField(blank=True)),
                (
                    "payment",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="provider_lines",
                        to="contributions.payment",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ProviderReading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("provider", models.CharField(max_length=16)),
                ("currency", models.CharField(max_length=3)),
                ("stated_cents", models.BigIntegerField(blank=True, null=True)),
                ("booked_cents", models.BigIntegerField(blank=True, null=True)),
                ("unlisted_cents", models.BigIntegerField(blank=True, null=True)),
                ("error", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["provider", "created_at"], name="reading_by_time")
                ],
            },
        ),
        migrations.CreateModel(
            name="UsdtTransaction",
            fields=[
                (
                    "state",
                    models.CharField(
                        choices=[("waiting", "Waiting"), ("done", "Done"), ("failed", "Failed")],
                        default="waiting",
                        max_length=8,
                    ),
                ),
                ("due_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("attempts", models.PositiveIntegerField(default=0)),
                ("leased_until", models.DateTimeField(blank=True, null=True)),
                ("last_error", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("finished_at", models.DateTimeField(blank=True, null=True)),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("utx"),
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
                            ("sweep", "Sweep to our wallet"),
                            ("sale", "Sale for rand"),
                            ("refund", "Refund"),
                        ],
                        max_length=8,
                    ),
                ),
                ("txid", models.CharField(blank=True, db_collation="C", max_length=64)),
                (
                    "refund_id",
                    models.CharField(blank=True, db_collation="C", db_index=True, max_length=32),
                ),
                ("proceeds_cents", models.PositiveBigIntegerField(default=0)),
                ("from_addresses_micros", models.PositiveBigIntegerField(default=0)),
                ("from_wallet_micros", models.PositiveBigIntegerField(default=0)),
                ("verified_at", models.DateTimeField(blank=True, null=True)),
                ("is_cancelled", models.BooleanField(default=False)),
            ],
            options={
                "verbose_name": "USDT transaction",
                "abstract": False,
                "indexes": [
                    models.Index(
                        condition=models.Q(("state", "waiting")),
                        fields=["due_at"],
                        name="usdttransaction_due",
                    ),
                    models.Index(
                        condition=models.Q(("state", "failed")),
                        fields=["finished_at"],
                        name="usdttransaction_gave_up",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("is_cancelled", False), ("refund_id", "")),
                        fields=("txid", "kind"),
                        name="usdt_transaction_once",
                    )
                ],
            },
        ),
        migrations.AddIndex(
            model_name="bankline",
            index=models.Index(fields=["bank_account", "day"], name="bank_line_by_day"),
        ),
        migrations.AddIndex(
            model_name="bankline",
            index=models.Index(
                condition=models.Q(("category", "")), fields=["day"], name="bank_line_unmatched"
            ),
        ),
        migrations.AddIndex(
            model_name="bankline",
            index=models.Index(
                condition=models.Q(("provider", ""), _negated=True),
                fields=["provider"],
                name="bank_line_by_provider",
            ),
        ),
        migrations.AddIndex(
            model_name="expectedline",
            index=models.Index(
                condition=models.Q(("bank_line", None), ("outcome", "")),
                fields=["day"],
                name="expected_line_open",
            ),
        ),
        migrations.AddIndex(
            model_name="expectedline",
            index=models.Index(
                condition=models.Q(("problem", ""), _negated=True),
                fields=["day"],
                name="expected_line_problem",
            ),
        ),
        migrations.AddIndex(
            model_name="expectedline",
            index=models.Index(fields=["cents", "day"], name="expected_line_by_amount"),
        ),
        migrations.AddIndex(
            model_name="providerline",
            index=models.Index(
                condition=models.Q(("is_estimate", True)),
                fields=["provider"],
                name="provider_line_estimate",
            ),
        ),
        migrations.AddIndex(
            model_name="providerline",
            index=models.Index(
                condition=models.Q(("kind", "unexplained")),
                fields=["day"],
                name="provider_line_unexplained",
            ),
        ),
        migrations.AddIndex(
            model_name="providerline",
            index=models.Index(
                condition=models.Q(("kind", "payment_fee"), ("payment", None)),
                fields=["payment_ref"],
                name="provider_line_unlinked",
            ),
        ),
        migrations.AddConstraint(
            model_name="providerline",
            constraint=models.UniqueConstraint(
                fields=("provider", "external_id"), name="provider_line_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="providerline",
            constraint=models.UniqueConstraint(
                condition=models.Q(("kind", "payment_fee")),
                fields=("payment",),
                name="one_fee_per_payment",
            ),
        ),
    ]
