"""Worklist sections for a mail server that is failing, and for mails that did not go."""

from django.db.models import QuerySet

from apps.core.mail.kinds import ROUTINE
from apps.core.models import Mail, MailOutage
from apps.ops.worklist.sections import Item, Section


def _failed_mails() -> QuerySet[Mail]:
    """List each failed mail until it is sent or erased, unless a routine one merely bounced."""
    failed = Mail.objects.filter(state=Mail.State.FAILED, content__isnull=False)
    bounced = (Mail.Cause.REFUSED, Mail.Cause.DEFERRED)
    return failed.exclude(template__in=ROUTINE, cause__in=bounced).order_by("created_at")


Section(
    "mail_outage",
    "Mail is not going out",
    lambda: MailOutage.objects.select_related("mail"),
    lambda outage: Item(
        outage.since, outage.mail, (), f"{outage}. Parents cannot sign in.", is_overdue=True
    ),
    has_due_dates=True,
)
Section(
    "failed_mail",
    "Failed mails",
    _failed_mails,
    lambda mail: Item(
        mail.created_at, mail, ("try_again", "give_up"), f"{mail}: {mail.last_error}"
    ),
)
