from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("boards", "0002_tally"),
    ]

    operations = [
        migrations.AddField(
            model_name="dreamboard",
            name="bank_account_set_by",
            field=models.CharField(blank=True, db_default="", max_length=16),
        ),
        migrations.AddField(
            model_name="dreamboard",
            name="details_changed_by",
            field=models.CharField(blank=True, db_default="", max_length=32),
        ),
        migrations.AddField(
            model_name="dreamboard",
            name="payout_email_confirmed_at",
            field=models.DateTimeField(blank=True, null=True),
        ),
    ]
