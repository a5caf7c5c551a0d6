from django.db import migrations

from apps.core.tallies import tallied


class Migration(migrations.Migration):
    dependencies = [("boards", "0001_initial"), ("core", "0002_triggers")]
    operations = [tallied("boards_dreamboard", by="status")]
