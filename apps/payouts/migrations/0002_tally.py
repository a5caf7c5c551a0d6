from django.db import migrations

from apps.core.tallies import tallied


class Migration(migrations.Migration):
    dependencies = [("payouts", "0001_initial"), ("core", "0002_triggers")]
    operations = [tallied("payouts_payout", by="status")]
