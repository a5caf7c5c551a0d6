from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("boards", "0005_language_and_organiser"),
        ("partners", "0003_own_fee"),
        ("payouts", "0006_paid_by_rail"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="payout",
            name="gift_card_code_hash",
            field=models.CharField(blank=True, db_default="", default="", max_length=64),
        ),
        migrations.AddIndex(
            model_name="payout",
            index=models.Index(
                condition=models.Q(("gift_card_code_hash", ""), _negated=True),
                fields=["gift_card_code_hash"],
                name="payout_by_gift_card_code",
            ),
        ),
    ]
