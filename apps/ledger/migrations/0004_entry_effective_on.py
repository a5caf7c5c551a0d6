from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0003_entry_sequence"),
    ]

    operations = [
        migrations.AddField(
            model_name="entry",
            name="effective_on",
            field=models.DateField(blank=True, null=True),
        ),
    ]
