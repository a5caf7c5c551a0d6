from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0002_rules"),
        ("partners", "0002_built_in_partner"),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="entry",
            name="booked_once",
        ),
        migrations.AddField(
            model_name="entry",
            name="sequence",
            field=models.PositiveIntegerField(db_default=0, default=0),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.UniqueConstraint(
                fields=("subject_id", "kind", "sequence"), name="booked_once"
            ),
        ),
    ]
