import django.contrib.postgres.fields
import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import apps.core.encryption
import apps.core.ids


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Partner",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("ptr"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                ("slug", models.SlugField(unique=True)),
                (
                    "currency",
                    models.CharField(
                        choices=[("ZAR", "ZAR"), ("MYR", "MYR")], default="ZAR", max_length=3
                    ),
                ),
                (
                    "tier",
                    models.CharField(
                        choices=[
                            ("default", "Default"),
                            ("partner", "Partner"),
                            ("enterprise", "Enterprise"),
                        ],
                        default="default",
                        max_length=16,
                    ),
                ),
                (
                    "requests_per_hour",
                    models.PositiveIntegerField(
                        blank=True, help_text="For the enterprise tier.", null=True
                    ),
                ),
                (
                    "requests_per_minute",
                    models.PositiveIntegerField(
                        blank=True, help_text="For the enterprise tier.", null=True
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(default=True, help_text="When off, its keys stop working."),
                ),
                (
                    "rewards_enabled",
                    models.BooleanField(default=False, help_text="Points for giving."),
                ),
                (
                    "tips_enabled",
                    models.BooleanField(
                        default=False, help_text="Its donation links may add a tip for ChipIn."
                    ),
                ),
                (
                    "default_tip_percent",
                    models.PositiveSmallIntegerField(
                        default=10, validators=[django.core.validators.MaxValueValidator(100)]
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
            ],
            options={
                "ordering": ["name"],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("tier", "enterprise"), _negated=True),
                            models.Q(
                                ("requests_per_hour__isnull", False),
                                ("requests_per_minute__isnull", False),
                            ),
                            _connector="OR",
                        ),
                        name="enterprise_has_quota",
                        violation_error_message="The enterprise tier needs both of its limits.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Member",
            fields=[
                ("password", models.CharField(max_length=128, verbose_name="password")),
                (
                    "last_login",
                    models.DateTimeField(blank=True, null=True, verbose_name="last login"),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("mem"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("email", models.EmailField(max_length=254)),
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("admin", "Admin: can change everything"),
                            ("viewer", "Viewer: can only read"),
                        ],
                        max_length=8,
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("joined_at", models.DateTimeField(blank=True, null=True)),
                ("removed_at", models.DateTimeField(blank=True, null=True)),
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
                "verbose_name": "portal member",
                "constraints": [
                    models.UniqueConstraint(fields=("partner", "email"), name="invited_once"),
                    models.UniqueConstraint(
                        condition=models.Q(("joined_at__isnull", False)),
                        fields=("email",),
                        name="member_of_one_partner",
                    ),
                ],
            },
        ),
        migrations.CreateModel(
            name="IdempotentRequest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                ("key", models.CharField(db_collation="C", max_length=255)),
                ("fingerprint", models.CharField(max_length=64)),
                ("answer", apps.core.encryption.EncryptedField(null=True)),
                (
                    "created_at",
                    models.DateTimeField(db_index=True, default=django.utils.timezone.now),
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
                "constraints": [
                    models.UniqueConstraint(
                        fields=("partner", "mode", "key"), name="one_answer_per_key"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="ApiKey",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("key"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                (
                    "secret_hash",
                    models.CharField(db_collation="C", editable=False, max_length=64, unique=True),
                ),
                ("hint", models.CharField(editable=False, max_length=24)),
                (
                    "scopes",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=32), size=None
                    ),
                ),
                ("signing_secret", apps.core.encryption.EncryptedField(default="", editable=False)),
                ("public_text", models.CharField(blank=True, editable=False, max_length=64)),
                (
                    "origins",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=255),
                        blank=True,
                        default=list,
                        size=None,
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("expires_at", models.DateTimeField(blank=True, null=True)),
                ("revoked_at", models.DateTimeField(blank=True, editable=False, null=True)),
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
                "verbose_name": "API key",
                "indexes": [
                    models.Index(
                        fields=["partner", "mode", "-created_at", "-id"], name="apikey_list"
                    )
                ],
            },
        ),
    ]
