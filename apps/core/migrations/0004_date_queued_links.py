"""Tells the unsent mails of 1.0.0 that hold a link when that link expires."""

from datetime import timedelta
from typing import Any

from django.db import migrations
from django.db.models import F


def date_queued_links(apps: Any, schema_editor: Any) -> None:
    unsent = apps.get_model("core.Mail").objects.filter(
        state__in=("waiting", "failed"), content__isnull=False, template=""
    )
    unsent.filter(key__startswith="sign-in:").update(
        template="sign_in", expires_at=F("created_at") + timedelta(hours=1)
    )
    for mail in unsent.filter(key__startswith="portal:"):
        if mail.content["subject"].startswith("A new password"):
            mail.template, mail.expires_at = "portal_reset", mail.created_at + timedelta(hours=1)
        else:
            mail.template = "portal_invitation"
            mail.expires_at = mail.created_at + timedelta(days=7)
        mail.save(update_fields=["template", "expires_at"])


class Migration(migrations.Migration):
    dependencies = [("core", "0003_mail_failures")]
    operations = [migrations.RunPython(date_queued_links, migrations.RunPython.noop)]
