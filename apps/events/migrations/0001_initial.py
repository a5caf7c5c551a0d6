import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import apps.core.ids


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("partners", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("evt"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("type", models.CharField(max_length=64)),
                ("data", models.JSONField()),
                ("subject_id", models.CharField(db_collation="C", db_index=True, max_length=32)),
                (
                    "board_id",
                    models.CharField(blank=True, db_collation="C", db_index=True, max_length=32),
                ),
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
            options={
                "indexes": [
                    models.Index(
                        fields=["partner", "mode", "-created_at", "-id"], name="event_list"
                    ),
                    models.Index(
                        fields=["partner", "mode", "type", "-created_at", "-id"],
                        name="event_list_by_type",
                    ),
                ],
            },
        ),
    ]
