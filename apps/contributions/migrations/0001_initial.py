import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import apps.contributions.models.contribution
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
            name="CardRemoval",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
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
                ("provider", models.CharField(max_length=16)),
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                ("token", apps.core.encryption.EncryptedField()),
            ],
            options={
                "abstract": False,
                "indexes": [
                    models.Index(
                        condition=models.Q(("state", "waiting")),
                        fields=["due_at"],
                        name="cardremoval_due",
                    ),
                    models.Index(
                        condition=models.Q(("state", "failed")),
                        fields=["finished_at"],
                        name="cardremoval_gave_up",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="Comparison",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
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
                ("provider", models.CharField(max_length=16)),
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                ("day", models.DateField()),
            ],
            options={
                "abstract": False,
                "indexes": [
                    models.Index(
                        condition=models.Q(("state", "waiting")),
                        fields=["due_at"],
                        name="comparison_due",
                    ),
                    models.Index(
                        condition=models.Q(("state", "failed")),
                        fields=["finished_at"],
                        name="comparison_gave_up",
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("day", "provider", "mode"), name="compared_once_a_day"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="DonationLink",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("dl"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("amount_cents", models.PositiveBigIntegerField()),
                ("tip_cents", models.PositiveBigIntegerField(default=0)),
                (
                    "frequency",
                    models.CharField(
                        choices=[("once", "Once"), ("monthly", "Monthly")],
                        default="once",
                        max_length=8,
                    ),
                ),
                ("provider", models.CharField(blank=True, max_length=16)),
                ("external_user_id", models.CharField(blank=True, max_length=120)),
                ("referral_code", models.TextField(blank=True)),
                ("donor_email", models.EmailField(blank=True, max_length=254)),
                ("first_name", models.TextField(blank=True)),
                ("last_name", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "board",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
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
        ),
        migrations.CreateModel(
            name="MonthlyGift",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("mg"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("consented_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("next_charge_at", models.DateTimeField(blank=True, null=True)),
                ("stopped_at", models.DateTimeField(blank=True, null=True)),
                (
                    "board",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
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
        ),
        migrations.CreateModel(
            name="Contribution",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("con"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "reference",
                    models.CharField(
                        db_collation="C",
                        default=apps.contributions.models.contribution.new_reference,
                        max_length=20,
                        unique=True,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("processing", "Processing"),
                            ("completed", "Completed"),
                            ("failed", "Failed"),
                            ("refunded", "Refunded"),
                        ],
                        default="pending",
                        max_length=16,
                    ),
                ),
                ("currency", models.CharField(max_length=3)),
                ("amount_cents", models.PositiveBigIntegerField()),
                ("fee_cents", models.PositiveBigIntegerField()),
                ("refunded_cents", models.PositiveBigIntegerField(default=0)),
                ("tip_cents", models.PositiveBigIntegerField(db_default=0, default=0)),
                ("contributor_name", models.TextField(blank=True)),
                ("message", models.TextField(blank=True)),
                ("email", models.EmailField(blank=True, db_index=True, max_length=254)),
                ("provider", models.CharField(max_length=16)),
                (
                    "checkout_id",
                    models.CharField(blank=True, db_collation="C", db_index=True, max_length=64),
                ),
                ("checkout_url", models.TextField(blank=True)),
                ("form_key", models.CharField(blank=True, db_collation="C", max_length=64)),
                (
                    "hold",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("wanted", "To be held if paid by card"),
                            ("waiting", "Waiting for ops"),
                            ("capturing", "Capturing"),
                            ("releasing", "Releasing"),
                        ],
                        max_length=16,
                    ),
                ),
                ("saves_card", models.BooleanField(default=False)),
                ("check_at", models.DateTimeField(blank=True, null=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("completed_at", models.DateTimeField(blank=True, null=True)),
                ("announced_at", models.DateTimeField(blank=True, null=True)),
                ("thanked_at", models.DateTimeField(blank=True, null=True)),
                (
                    "board",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contributions",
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
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "donation_link",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contributions",
                        to="contributions.donationlink",
                    ),
                ),
                (
                    "monthly_gift",
                    models.ForeignKey(
                        blank=True,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contributions",
                        to="contributions.monthlygift",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Notification",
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
                        default=apps.core.ids.NewId("ntf"),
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
                ("digest", models.CharField(db_collation="C", max_length=64)),
                ("body", apps.core.encryption.EncryptedField()),
            ],
            options={
                "abstract": False,
                "indexes": [
                    models.Index(
                        condition=models.Q(("state", "waiting")),
                        fields=["due_at"],
                        name="notification_due",
                    ),
                    models.Index(
                        condition=models.Q(("state", "failed")),
                        fields=["finished_at"],
                        name="notification_gave_up",
                    ),
                    models.Index(fields=["created_at"], name="notification_age"),
                ],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("digest", "provider", "mode"), name="stored_once"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("pmt"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("provider", models.CharField(max_length=16)),
                ("provider_ref", models.CharField(db_collation="C", max_length=200)),
                ("reference", models.TextField(blank=True)),
                ("currency", models.CharField(max_length=8)),
                ("amount_cents", models.PositiveBigIntegerField()),
                ("refunded_cents", models.PositiveBigIntegerField(default=0)),
                (
                    "place",
                    models.CharField(
                        choices=[
                            ("pot", "In the pot"),
                            ("suspense", "In suspense"),
                            ("written_back", "Set against losses"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "problem",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("unknown_reference", "Unknown Reference"),
                            ("wrong_amount", "Wrong Amount"),
                            ("wrong_currency", "Wrong Currency"),
                            ("paid_twice", "Paid Twice"),
                            ("paid_late", "Paid Late"),
                            ("board_cancelled", "Board Cancelled"),
                            ("chargeback_reversed", "Chargeback Reversed"),
                        ],
                        max_length=24,
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(db_index=True, default=django.utils.timezone.now),
                ),
                (
                    "contribution",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="payments",
                        to="contributions.contribution",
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
        ),
        migrations.CreateModel(
            name="Difference",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("dif"),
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
                ("provider_ref", models.CharField(max_length=200)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("missing_here", "We had missed this payment, and have now booked it"),
                            ("missing_there", "The provider does not list this payment"),
                            ("amount", "The amounts differ"),
                            ("returned", "The provider has taken back more than we have booked"),
                            ("not_refunded", "The provider has refunded less than we have booked"),
                            ("unreadable", "The provider's record of this payment cannot be read"),
                        ],
                        max_length=16,
                    ),
                ),
                ("currency", models.CharField(max_length=8)),
                ("our_cents", models.BigIntegerField()),
                ("their_cents", models.BigIntegerField()),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("resolved_at", models.DateTimeField(blank=True, null=True)),
                (
                    "payment",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="contributions.payment",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ProviderCall",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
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
                    "operation",
                    models.CharField(
                        choices=[
                            ("cancel", "Cancel"),
                            ("capture", "Capture"),
                            ("release", "Release"),
                            ("charge", "Charge"),
                            ("mark_as_paid", "Mark As Paid"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "contribution",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="provider_calls",
                        to="contributions.contribution",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Refund",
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
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("re"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("requested", "Requested"),
                            ("board_cancelled", "Board Cancelled"),
                            ("paid_twice", "Paid Twice"),
                            ("at_provider", "Made at the provider"),
                            ("chargeback", "Chargeback"),
                        ],
                        max_length=16,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                ("amount_cents", models.PositiveBigIntegerField()),
                ("fee_cents", models.PositiveBigIntegerField(default=0)),
                ("tip_cents", models.PositiveBigIntegerField(db_default=0, default=0)),
                ("is_loss", models.BooleanField(default=False)),
                ("sent_at", models.DateTimeField(blank=True, null=True)),
                ("accepted_at", models.DateTimeField(blank=True, null=True)),
                ("requests_made", models.PositiveSmallIntegerField(default=0)),
                ("completed_at", models.DateTimeField(blank=True, null=True)),
                ("paid_from_bank", models.BooleanField(default=False)),
                ("external_ref", models.TextField(blank=True)),
                (
                    "partner",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="partners.partner",
                    ),
                ),
                (
                    "payment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="refunds",
                        to="contributions.payment",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="SavedCard",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("card"),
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
                ("token", apps.core.encryption.EncryptedField()),
                ("label", models.CharField(max_length=40)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "user",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["created_at"],
            },
        ),
        migrations.AddField(
            model_name="contribution",
            name="card",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="contributions.savedcard",
            ),
        ),
        migrations.AddIndex(
            model_name="donationlink",
            index=models.Index(
                condition=models.Q(
                    ("donor_email", ""), ("first_name", ""), ("last_name", ""), _negated=True
                ),
                fields=["donor_email"],
                name="link_names_someone",
            ),
        ),
        migrations.AddIndex(
            model_name="monthlygift",
            index=models.Index(
                condition=models.Q(("next_charge_at__isnull", False)),
                fields=["next_charge_at"],
                name="monthly_gift_due",
            ),
        ),
        migrations.AddIndex(
            model_name="payment",
            index=models.Index(
                condition=models.Q(("place", "suspense")),
                fields=["created_at"],
                name="payment_in_suspense",
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.UniqueConstraint(
                fields=("provider_ref", "provider", "mode"), name="payment_booked_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("place", "pot")),
                fields=("contribution",),
                name="contribution_paid_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("amount_cents__gt", 0), ("refunded_cents__lte", models.F("amount_cents"))
                ),
                name="payment_adds_up",
            ),
        ),
        migrations.AddIndex(
            model_name="difference",
            index=models.Index(
                condition=models.Q(("resolved_at", None)),
                fields=["created_at"],
                name="difference_open",
            ),
        ),
        migrations.AddConstraint(
            model_name="difference",
            constraint=models.UniqueConstraint(
                fields=("provider_ref", "provider", "mode", "kind", "their_cents"),
                name="listed_once",
            ),
        ),
        migrations.AddIndex(
            model_name="providercall",
            index=models.Index(
                condition=models.Q(("state", "waiting")), fields=["due_at"], name="providercall_due"
            ),
        ),
        migrations.AddIndex(
            model_name="providercall",
            index=models.Index(
                condition=models.Q(("state", "failed")),
                fields=["finished_at"],
                name="providercall_gave_up",
            ),
        ),
        migrations.AddConstraint(
            model_name="providercall",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "waiting")),
                fields=("contribution", "operation"),
                name="asked_once_at_a_time",
            ),
        ),
        migrations.AddIndex(
            model_name="refund",
            index=models.Index(
                condition=models.Q(("state", "waiting")), fields=["due_at"], name="refund_due"
            ),
        ),
        migrations.AddIndex(
            model_name="refund",
            index=models.Index(
                condition=models.Q(("state", "failed")),
                fields=["finished_at"],
                name="refund_gave_up",
            ),
        ),
        migrations.AddIndex(
            model_name="refund",
            index=models.Index(
                condition=models.Q(("completed_at", None)),
                fields=["created_at"],
                name="refund_open",
            ),
        ),
        migrations.AddConstraint(
            model_name="refund",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount_cents__gt", 0)), name="refund_has_amount"
            ),
        ),
        migrations.AddIndex(
            model_name="contribution",
            index=models.Index(fields=["board", "-created_at", "-id"], name="contribution_list"),
        ),
        migrations.AddIndex(
            model_name="contribution",
            index=models.Index(
                condition=models.Q(("check_at__isnull", False)),
                fields=["check_at"],
                name="contribution_check",
            ),
        ),
        migrations.AddIndex(
            model_name="contribution",
            index=models.Index(
                condition=models.Q(("hold", ""), _negated=True),
                fields=["hold"],
                name="contribution_held",
            ),
        ),
        migrations.AddIndex(
            model_name="contribution",
            index=models.Index(fields=["created_at"], name="contribution_by_time"),
        ),
        migrations.AddIndex(
            model_name="contribution",
            index=models.Index(
                condition=models.Q(("donation_link__isnull", False)),
                fields=["donation_link"],
                name="contribution_by_link",
            ),
        ),
        migrations.AddIndex(
            model_name="contribution",
            index=models.Index(
                condition=models.Q(("monthly_gift__isnull", False)),
                fields=["monthly_gift"],
                name="contribution_monthly",
            ),
        ),
        migrations.AddConstraint(
            model_name="contribution",
            constraint=models.UniqueConstraint(
                condition=models.Q(("form_key", ""), _negated=True),
                fields=("form_key",),
                name="one_contribution_per_form",
            ),
        ),
        migrations.AddConstraint(
            model_name="contribution",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("fee_cents__lt", models.F("amount_cents")),
                    ("refunded_cents__lte", models.F("amount_cents")),
                ),
                name="contribution_adds_up",
            ),
        ),
    ]
