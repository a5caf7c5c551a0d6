from typing import Any

from django.db import migrations


def add_built_in_partner(apps: Any, schema_editor: Any) -> None:
    partners = apps.get_model("partners", "Partner").objects
    partners.get_or_create(pk="ptr_chipin", defaults={"name": "ChipIn", "slug": "chipin"})


class Migration(migrations.Migration):
    dependencies = [("partners", "0001_initial")]
    operations = [migrations.RunPython(add_built_in_partner, migrations.RunPython.noop)]
