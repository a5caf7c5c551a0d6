from django.db import migrations

from apps.core.tallies import tallied


class Migration(migrations.Migration):
    dependencies = [("events", "0001_initial"), ("core", "0002_triggers")]
    operations = [tallied("events_event", by="type")]
