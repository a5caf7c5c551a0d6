from typing import Any

from apps.core.mail import queue_mail
from apps.core.web.links import absolute_url
from apps.partners.models import Member
from apps.wallets.models import Transfer, Wallet


def mail_owner(wallet: Wallet, template: str, *, dedupe_key: str, **context: Any) -> None:
    """Mail a wallet's owner, once for each template and `dedupe_key`."""
    if wallet.user is None:
        return
    queue_mail(
        key=f"{template}:{dedupe_key}",
        to=wallet.user.email,
        template=template,
        context={
            "wallet": wallet,
            "balance_cents": wallet.balance(),
            "url": absolute_url("wallets:wallet", wallet.pk),
            **context,
        },
        mode=wallet.mode,
    )


def mail_partner_admins(transfer: Transfer, template: str) -> None:
    admins = Member.objects.filter(partner=transfer.partner_id, role=Member.Role.ADMIN)
    for member in admins.exclude(joined_at=None):
        queue_mail(
            key=f"{template}:{transfer.pk}:{member.pk}",
            to=member.email,
            template=template,
            context={"transfer": transfer},
            mode=transfer.mode,
        )
