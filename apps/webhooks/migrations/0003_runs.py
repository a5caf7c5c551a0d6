from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("webhooks", "0002_endpoint_health")]

    operations = [
        migrations.AddField(
            model_name="delivery",
            name="is_in_run",
            field=models.BooleanField(db_default=False, default=False),
        ),
    ]
