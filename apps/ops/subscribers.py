from typing import Any

from django.db.models import Q
from django.dispatch import receiver

from apps.accounts.models import User
from apps.contributions.models import Dispute
from apps.contributions.signals import dispute_needs_attention
from apps.core.audit import Actor
from apps.core.mail import queue_mail
from apps.core.modes import Mode
from apps.core.web.links import absolute_url
from apps.ops.roles import Role


@receiver(dispute_needs_attention)
def mail_finance_about_dispute(*, dispute: Dispute, actor: Actor, **kwargs: Any) -> None:
    """Mail everyone in finance but whoever recorded it. An answer can be due within two days."""
    if dispute.mode != Mode.LIVE:
        return
    is_finance = Q(groups__name=Role.FINANCE) | Q(is_superuser=True)
    finance = User.objects.filter(is_finance, is_staff=True, is_active=True)
    url = absolute_url("admin:contributions_dispute_change", dispute.pk)
    for person in finance.exclude(pk=actor.id).distinct():
        queue_mail(
            key=f"dispute:{dispute.pk}:{dispute.status}:{dispute.due_at.timestamp()}:{person.pk}",
            to=person.email,
            template="dispute",
            context={"dispute": dispute, "url": url},
        )
