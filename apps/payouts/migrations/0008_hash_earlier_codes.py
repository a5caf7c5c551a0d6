"""Hashes the gift card codes that were stored earlier, so that none of them is given again."""

from typing import Any

from django.db import migrations

from apps.payouts.gift_card_codes import code_hashes


def hash_codes(apps: Any, schema_editor: Any) -> None:
    payouts = apps.get_model("payouts", "Payout").objects
    for pk, code in payouts.exclude(gift_card_code="").values_list("pk", "gift_card_code"):
        payouts.filter(pk=pk).update(gift_card_code_hash=code_hashes(code)[0])


class Migration(migrations.Migration):
    dependencies = [("payouts", "0007_gift_card_code_hash")]
    operations = [migrations.RunPython(hash_codes, migrations.RunPython.noop)]
