from typing import Any

from apps.core.mail import queue_mail
from apps.core.web.links import absolute_url
from apps.wallets.models import Wallet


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
