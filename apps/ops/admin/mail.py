from django.contrib import admin
from django.db import transaction
from django.utils import timezone

from apps.core import audit
from apps.core.models import Mail, MailOutage
from apps.ops.admin.base import operation
from apps.ops.admin.work import WorkAdmin
from apps.ops.roles import FINANCE_OR_ADMINISTRATOR


def _is_unsent(mail: Mail) -> bool:
    return mail.content is not None and (mail.state == Mail.State.FAILED or bool(mail.last_error))


@admin.register(Mail)
class MailAdmin(WorkAdmin):
    fields = (*WorkAdmin.list_display, "address", "cause", "server_reply", "expires_at")  # type: ignore[assignment]
    list_filter = ("state", "cause")  # type: ignore[assignment]

    def address(self, mail: Mail) -> str:
        return str(mail.content["to"]) if _is_unsent(mail) else "-"

    try_again = operation(
        "Try again",
        *FINANCE_OR_ADMINISTRATOR,
        when=lambda mail: mail.state == Mail.State.FAILED and mail.content is not None,
    )(WorkAdmin.try_again.method)

    @operation("Give up", *FINANCE_OR_ADMINISTRATOR, when=_is_unsent)
    def give_up(self, mail: Mail, *, actor: audit.Actor) -> None:
        """Erase this mail unsent. First reach the person some other way, if they need it."""
        with transaction.atomic():
            unsent = Mail.objects.filter(pk=mail.pk, content__isnull=False)
            if unsent.update(state=Mail.State.FAILED, finished_at=timezone.now(), content=None):
                MailOutage.objects.filter(mail=mail).delete()
                audit.record("mail.given_up", mail, actor=actor)
