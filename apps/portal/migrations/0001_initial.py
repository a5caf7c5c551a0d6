import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import apps.core.ids


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("partners", "0003_own_fee"),
    ]

    operations = [
        migrations.CreateModel(
            name="ApiLogin",
            fields=[
                (
                    "id",
                    models.CharField(
                        db_collation="C",
                        default=apps.core.ids.NewId("rft"),
                        editable=False,
                        max_length=32,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                (
                    "mode",
                    models.CharField(choices=[("live", "Live"), ("test", "Test")], max_length=4),
                ),
                ("stamp", models.CharField(max_length=128)),
                ("token_hash", models.CharField(max_length=64)),
                ("previous_token_hash", models.CharField(blank=True, max_length=64)),
                ("refreshed_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("expires_at", models.DateTimeField()),
                (
                    "member",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="partners.member",
                    ),
                ),
            ],
        ),
    ]
