from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("wallets", "0004_paid_by_rail"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name="wallet",
            name="one_wallet_each",
        ),
        migrations.AddField(
            model_name="wallet",
            name="is_spare",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddConstraint(
            model_name="wallet",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_spare", False)),
                fields=("user", "currency", "mode"),
                name="one_wallet_each",
            ),
        ),
    ]
