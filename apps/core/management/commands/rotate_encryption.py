from typing import Any

from django.apps import apps
from django.core.management.base import BaseCommand
from django.db import transaction

from apps.core.encryption import EncryptedField
from apps.core.postgres.reading import in_batches


class Command(BaseCommand):
    help = "Encrypts every stored secret with the first of ENCRYPTION_KEYS, so the rest can go."

    def handle(self, *args: Any, **options: Any) -> None:
        count = 0
        for model in apps.get_models():
            names = [f.name for f in model._meta.fields if isinstance(f, EncryptedField)]
            if not names:
                continue
            rows = model._base_manager.all()
            for row in in_batches(rows.only("pk")):
                # One short lock a row, so that this can run beside the live service.
                with transaction.atomic():
                    for values in rows.filter(pk=row.pk).select_for_update().values(*names):
                        count += rows.filter(pk=row.pk).update(**values)
        self.stdout.write(f"Encrypted {count} rows with the first key.")
