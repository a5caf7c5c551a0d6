import django.contrib.postgres.fields
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import apps.core.ids


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("contributions", "0001_initial"),
        ("ledger", "0001_initial"),
        ("partners", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Pool",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("pool"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                ("is_default", models.BooleanField(default=False)),
                ("allocated", models.PositiveBigIntegerField(default=0)),
                ("available", models.PositiveBigIntegerField(default=0)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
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
            name="Campaign",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("cmp"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("name", models.TextField()),
                ("description", models.TextField(blank=True)),
                (
                    "template_id",
                    models.CharField(
                        choices=[
                            ("standard", "Standard"),
                            ("reward_multiplier", "Reward Multiplier"),
                            ("tiered_giving", "Tiered Giving"),
                            ("shared_reward", "Shared Reward"),
                            ("volunteer_hours", "Volunteer Hours"),
                        ],
                        default="standard",
                        max_length=24,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("active", "Active"),
                            ("completed", "Completed"),
                        ],
                        default="active",
                        max_length=16,
                    ),
                ),
                ("is_default", models.BooleanField(default=False)),
                (
                    "action_types",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(
                            choices=[
                                ("donation", "Donation"),
                                ("purchase", "Purchase"),
                                ("volunteer", "Volunteer"),
                                ("advocacy", "Advocacy"),
                                ("referral", "Referral"),
                                ("custom", "Custom"),
                            ],
                            max_length=16,
                        ),
                        size=None,
                    ),
                ),
                ("base_multiplier", models.DecimalField(decimal_places=4, default=1, max_digits=8)),
                ("tiers", models.JSONField(blank=True, default=list)),
                ("stakeholder_splits", models.JSONField(blank=True, default=list)),
                (
                    "max_distribution_per_action",
                    models.PositiveBigIntegerField(blank=True, null=True),
                ),
                ("daily_distribution_limit", models.PositiveBigIntegerField(blank=True, null=True)),
                ("total_budget", models.PositiveBigIntegerField(blank=True, null=True)),
                ("starts_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("ends_at", models.DateTimeField(blank=True, null=True)),
                ("distributed", models.PositiveBigIntegerField(default=0)),
                ("last_day", models.DateField(blank=True, null=True)),
                ("distributed_on_last_day", models.PositiveBigIntegerField(default=0)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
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
                    "pool",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="campaigns",
                        to="rewards.pool",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Action",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("act"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("idempotency_key", models.CharField(blank=True, db_collation="C", max_length=255)),
                ("fingerprint", models.CharField(blank=True, max_length=64)),
                (
                    "action_type",
                    models.CharField(
                        choices=[
                            ("donation", "Donation"),
                            ("purchase", "Purchase"),
                            ("volunteer", "Volunteer"),
                            ("advocacy", "Advocacy"),
                            ("referral", "Referral"),
                            ("custom", "Custom"),
                        ],
                        max_length=16,
                    ),
                ),
                ("amount", models.PositiveBigIntegerField()),
                ("currency", models.CharField(blank=True, max_length=3)),
                ("metadata", models.JSONField(blank=True, default=dict)),
                ("tier_min_amount", models.PositiveBigIntegerField(blank=True, null=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("completed", "Completed"),
                            ("failed", "Failed"),
                            ("partially_reversed", "Partially Reversed"),
                            ("reversed", "Reversed"),
                        ],
                        max_length=24,
                    ),
                ),
                (
                    "failure_reason",
                    models.CharField(
                        blank=True,
                        choices=[
                            (
                                "insufficient_pool_balance",
                                "The pool has too few points. Request more.",
                            ),
                            (
                                "daily_limit_reached",
                                "This would pass the campaign's limit for today.",
                            ),
                            ("budget_exhausted", "This would pass the campaign's total budget."),
                            ("campaign_not_active", "The campaign is not running."),
                        ],
                        max_length=32,
                    ),
                ),
                ("points", models.PositiveBigIntegerField(default=0)),
                ("reversed_points", models.PositiveBigIntegerField(default=0)),
                ("reversed_percent", models.PositiveSmallIntegerField(default=0)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "contribution",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reward",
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
                (
                    "campaign",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="actions",
                        to="rewards.campaign",
                    ),
                ),
                (
                    "pool",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="actions",
                        to="rewards.pool",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PoolRequest",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("preq"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("amount", models.PositiveBigIntegerField()),
                ("reason", models.TextField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                        ],
                        default="pending",
                        max_length=8,
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("decided_at", models.DateTimeField(blank=True, null=True)),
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
                    "pool",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="requests",
                        to="rewards.pool",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="RewardUser",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("ru"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("external_user_id", models.CharField(db_collation="C", max_length=120)),
                ("email", models.EmailField(blank=True, db_index=True, max_length=254)),
                ("first_name", models.TextField(blank=True)),
                ("last_name", models.TextField(blank=True)),
                ("metadata", models.JSONField(blank=True, default=dict)),
                ("is_from_link", models.BooleanField(default=False)),
                ("balance", models.PositiveBigIntegerField(default=0)),
                ("debt", models.PositiveBigIntegerField(default=0)),
                ("earned", models.PositiveBigIntegerField(default=0)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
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
            name="Award",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("stakeholder_type", models.CharField(max_length=32)),
                ("metadata", models.JSONField(blank=True, default=dict)),
                ("points", models.PositiveBigIntegerField()),
                ("debt_repaid", models.PositiveBigIntegerField(default=0)),
                ("reversed_points", models.PositiveBigIntegerField(default=0)),
                (
                    "restriction",
                    models.CharField(
                        choices=[
                            ("none", "None"),
                            ("vesting", "Vesting"),
                            ("donation_only", "Donation Only"),
                        ],
                        default="none",
                        max_length=16,
                    ),
                ),
                ("available_at", models.DateTimeField(blank=True, null=True)),
                ("held", models.PositiveBigIntegerField(default=0)),
                (
                    "action",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="awards",
                        to="rewards.action",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="awards",
                        to="rewards.rewarduser",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Transaction",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("ptx"),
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
                            ("allocation", "Allocation"),
                            ("distribution", "Distribution"),
                            ("reversal", "Reversal"),
                            ("redemption", "Redemption"),
                        ],
                        max_length=16,
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[("completed", "Completed"), ("reversed", "Reversed")],
                        default="completed",
                        max_length=16,
                    ),
                ),
                ("points", models.PositiveBigIntegerField()),
                ("parties", models.JSONField(blank=True, default=list)),
                ("reason", models.TextField(blank=True)),
                ("idempotency_key", models.CharField(blank=True, db_collation="C", max_length=255)),
                ("fingerprint", models.CharField(blank=True, max_length=64)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "action",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transactions",
                        to="rewards.action",
                    ),
                ),
                (
                    "entry",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="ledger.entry",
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
                    "pool",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="rewards.pool",
                    ),
                ),
            ],
            options={
                "ordering": ["created_at"],
            },
        ),
        migrations.AddIndex(
            model_name="pool",
            index=models.Index(fields=["partner", "mode", "-created_at", "-id"], name="pool_list"),
        ),
        migrations.AddConstraint(
            model_name="pool",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_default", True)),
                fields=("partner", "mode"),
                name="one_default_pool",
            ),
        ),
        migrations.AddConstraint(
            model_name="pool",
            constraint=models.CheckConstraint(
                condition=models.Q(("available__lte", models.F("allocated"))), name="pool_adds_up"
            ),
        ),
        migrations.AddIndex(
            model_name="campaign",
            index=models.Index(
                fields=["partner", "mode", "-created_at", "-id"], name="campaign_list"
            ),
        ),
        migrations.AddConstraint(
            model_name="campaign",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_default", True)),
                fields=("partner", "mode"),
                name="one_default_campaign",
            ),
        ),
        migrations.AddIndex(
            model_name="action",
            index=models.Index(
                fields=["partner", "mode", "-created_at", "-id"], name="action_list"
            ),
        ),
        migrations.AddIndex(
            model_name="action",
            index=models.Index(
                fields=["partner", "mode", "status", "-created_at", "-id"],
                name="action_list_by_status",
            ),
        ),
        migrations.AddConstraint(
            model_name="action",
            constraint=models.UniqueConstraint(
                condition=models.Q(("idempotency_key", ""), _negated=True),
                fields=("partner", "mode", "idempotency_key"),
                name="one_action_per_key",
            ),
        ),
        migrations.AddConstraint(
            model_name="action",
            constraint=models.CheckConstraint(
                condition=models.Q(("reversed_points__lte", models.F("points"))),
                name="action_adds_up",
            ),
        ),
        migrations.AddIndex(
            model_name="poolrequest",
            index=models.Index(
                fields=["partner", "mode", "-created_at", "-id"], name="poolrequest_list"
            ),
        ),
        migrations.AddIndex(
            model_name="rewarduser",
            index=models.Index(
                fields=["partner", "mode", "-created_at", "-id"], name="rewarduser_list"
            ),
        ),
        migrations.AddConstraint(
            model_name="rewarduser",
            constraint=models.UniqueConstraint(
                fields=("partner", "mode", "external_user_id"), name="one_user_per_external_id"
            ),
        ),
        migrations.AddConstraint(
            model_name="rewarduser",
            constraint=models.CheckConstraint(
                condition=models.Q(("balance", 0), ("debt", 0), _connector="OR"),
                name="debts_come_first",
            ),
        ),
        migrations.AddIndex(
            model_name="award",
            index=models.Index(
                condition=models.Q(("held__gt", 0)), fields=["user"], name="award_restricted"
            ),
        ),
        migrations.AddIndex(
            model_name="transaction",
            index=models.Index(
                fields=["partner", "mode", "-created_at", "-id"], name="pointstransaction_list"
            ),
        ),
        migrations.AddConstraint(
            model_name="transaction",
            constraint=models.UniqueConstraint(
                condition=models.Q(("idempotency_key", ""), _negated=True),
                fields=("partner", "mode", "type", "idempotency_key"),
                name="points_moved_once_per_key",
            ),
        ),
    ]
