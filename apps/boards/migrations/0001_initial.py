import django.contrib.postgres.indexes
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import apps.core.encryption
import apps.core.ids


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("partners", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Cause",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("slug", models.SlugField(help_text="The API's cause_id.", unique=True)),
                ("name", models.CharField(max_length=120)),
                (
                    "impact_description",
                    models.CharField(
                        help_text="What a gift does, in one sentence that guests will read.",
                        max_length=300,
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(default=True, help_text="Offered for new boards."),
                ),
                (
                    "position",
                    models.PositiveSmallIntegerField(default=0, help_text="Lower comes first."),
                ),
            ],
            options={
                "ordering": ["position", "name"],
            },
        ),
        migrations.CreateModel(
            name="Picture",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("pic"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(db_index=True, default=django.utils.timezone.now),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DreamBoard",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("db"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("slug", models.CharField(db_collation="C", max_length=64, unique=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("active", "Open"),
                            ("funded", "Goal reached"),
                            ("closed", "Closed"),
                            ("paid_out", "Paid out"),
                            ("expired", "Expired"),
                            ("cancelled", "Cancelled"),
                        ],
                        max_length=16,
                    ),
                ),
                ("child_name", models.TextField(blank=True)),
                ("birthday_date", models.DateField(blank=True, null=True)),
                ("message", models.TextField(blank=True)),
                ("child_photo_url", models.TextField(blank=True)),
                (
                    "gift_type",
                    models.CharField(
                        choices=[
                            ("takealot_product", "Takealot product"),
                            ("philanthropy", "A cause"),
                            ("custom", "Another gift"),
                        ],
                        max_length=24,
                    ),
                ),
                ("gift_data", models.JSONField()),
                ("overflow_gift_data", models.JSONField(blank=True, null=True)),
                (
                    "payout_method",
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
                ("payout_email", models.EmailField(blank=True, db_index=True, max_length=254)),
                ("bank_account", apps.core.encryption.EncryptedField(blank=True, null=True)),
                (
                    "currency",
                    models.CharField(choices=[("ZAR", "ZAR"), ("MYR", "MYR")], max_length=3),
                ),
                ("fee_basis_points", models.PositiveSmallIntegerField()),
                ("goal_cents", models.PositiveBigIntegerField()),
                ("raised_cents", models.PositiveBigIntegerField(default=0)),
                ("fee_cents", models.PositiveBigIntegerField(default=0)),
                ("contribution_count", models.PositiveIntegerField(default=0)),
                ("pot_cents", models.PositiveBigIntegerField(default=0)),
                ("pot_fee_cents", models.PositiveBigIntegerField(default=0)),
                ("deadline", models.DateTimeField()),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("updated_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("published_at", models.DateTimeField(blank=True, null=True)),
                ("ended_at", models.DateTimeField(blank=True, null=True)),
                ("erased_at", models.DateTimeField(blank=True, null=True)),
                ("hidden_at", models.DateTimeField(blank=True, null=True)),
                ("payouts_held_at", models.DateTimeField(blank=True, null=True)),
                ("payouts_wait_until", models.DateTimeField(blank=True, null=True)),
                (
                    "owner",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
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
                    "gift_picture",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="boards.picture",
                    ),
                ),
                (
                    "photo",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="boards.picture",
                    ),
                ),
            ],
            options={
                "verbose_name": "Dream Board",
            },
        ),
        migrations.CreateModel(
            name="Draft",
            fields=[
                (
                    "owner",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("typed", apps.core.encryption.EncryptedField(default=dict)),
                ("updated_at", models.DateTimeField(auto_now=True, db_index=True)),
                (
                    "gift_picture",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="boards.picture",
                    ),
                ),
                (
                    "photo",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="boards.picture",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PictureCopy",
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
                    "role",
                    models.CharField(
                        choices=[("photo", "Photo"), ("gift_picture", "Gift")], max_length=16
                    ),
                ),
                ("url", models.TextField()),
                (
                    "board",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="picture_copies",
                        to="boards.dreamboard",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "picture copies",
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Report",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "reason",
                    models.CharField(
                        choices=[
                            ("scam", "It looks like a scam"),
                            ("child", "It shows a child without the family’s permission"),
                            ("content", "It is offensive or unsafe"),
                            ("other", "Something else"),
                        ],
                        max_length=16,
                    ),
                ),
                ("details", models.TextField(blank=True)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("closed_at", models.DateTimeField(blank=True, null=True)),
                (
                    "board",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="reports",
                        to="boards.dreamboard",
                    ),
                ),
            ],
        ),
        migrations.AddIndex(
            model_name="dreamboard",
            index=django.contrib.postgres.indexes.HashIndex(
                condition=models.Q(("child_name", ""), _negated=True),
                fields=["child_name"],
                name="board_by_name",
            ),
        ),
        migrations.AddIndex(
            model_name="dreamboard",
            index=models.Index(
                condition=models.Q(
                    ("pot_cents__gt", models.F("pot_fee_cents")), ("status", "closed")
                ),
                fields=["updated_at"],
                name="board_with_remainder",
            ),
        ),
        migrations.AddIndex(
            model_name="dreamboard",
            index=models.Index(fields=["partner", "mode", "-created_at", "-id"], name="board_list"),
        ),
        migrations.AddIndex(
            model_name="dreamboard",
            index=models.Index(
                fields=["partner", "mode", "status", "-created_at", "-id"],
                name="board_list_by_status",
            ),
        ),
        migrations.AddIndex(
            model_name="dreamboard",
            index=models.Index(
                condition=models.Q(("ended_at", None)), fields=["deadline"], name="board_to_close"
            ),
        ),
        migrations.AddIndex(
            model_name="dreamboard",
            index=models.Index(
                condition=models.Q(("ended_at__isnull", False), ("erased_at", None)),
                fields=["ended_at"],
                name="board_to_erase",
            ),
        ),
        migrations.AddIndex(
            model_name="dreamboard",
            index=models.Index(
                condition=models.Q(("bank_account__isnull", False), ("erased_at__isnull", False)),
                fields=["erased_at"],
                name="board_with_account_to_erase",
            ),
        ),
        migrations.AddConstraint(
            model_name="dreamboard",
            constraint=models.CheckConstraint(
                condition=models.Q(("goal_cents__gt", 0)), name="board_has_goal"
            ),
        ),
        migrations.AddConstraint(
            model_name="dreamboard",
            constraint=models.CheckConstraint(
                condition=models.Q(("pot_fee_cents__lte", models.F("pot_cents"))),
                name="pot_covers_its_fee",
            ),
        ),
        migrations.AddIndex(
            model_name="picturecopy",
            index=models.Index(
                condition=models.Q(("state", "waiting")), fields=["due_at"], name="picturecopy_due"
            ),
        ),
        migrations.AddIndex(
            model_name="picturecopy",
            index=models.Index(
                condition=models.Q(("state", "failed")),
                fields=["finished_at"],
                name="picturecopy_gave_up",
            ),
        ),
    ]
