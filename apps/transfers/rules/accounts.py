"""Rules about the bank account that the money goes to, which is compared by its keyed hash."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from apps.core.encryption import keyed_hashes
from apps.transfers.models import PayeeAccount, RailTransfer

# Long enough to span two birthdays.
RETENTION = timedelta(days=400)


def account_hashes(account: Mapping[str, str] | None) -> list[str]:
    """Return an account's hashes, the one to store first. Banks ignore leading zeros."""
    if not account:
        return []
    number = account.get("number", "").lstrip("0")
    return keyed_hashes("chipin:bank-account", f"{account.get('branch_code')}:{number}")


def payee_accounts(account: Mapping[str, str] | None) -> QuerySet[PayeeAccount]:
    return PayeeAccount.objects.filter(account_hash__in=account_hashes(account))


def remember_account(account: Mapping[str, str], payee: str) -> None:
    row = PayeeAccount(account_hash=account_hashes(account)[0], payee=payee)
    PayeeAccount.objects.bulk_create(
        [row],
        update_conflicts=True,
        unique_fields=["account_hash", "payee"],
        update_fields=["given_at"],
    )


def forget_old_accounts() -> None:
    before = timezone.now() - RETENTION
    PayeeAccount.objects.filter(given_at__lt=before).delete()
    old = RailTransfer.objects.filter(state=RailTransfer.State.DONE, updated_at__lt=before)
    old.exclude(account_hash="").update(account_hash="", recipient="")


def shared_account(account: Mapping[str, str] | None, payees: Sequence[str]) -> dict[str, str]:
    count = 1 + payee_accounts(account).exclude(payee__in=payees).values("payee").distinct().count()
    if count <= settings.TRANSFER_MAX_PARENTS_PER_ACCOUNT:
        return {}
    return {"shared_account": f"{count} different people have given this bank account as theirs."}


def is_confirmed(account: Mapping[str, str] | None, payee: str) -> bool | None:
    """Return whether the bank says that the account is this payee's, or None if not asked."""
    answers = payee_accounts(account).filter(payee=payee).exclude(is_confirmed=None)
    return max(answers.values_list("is_confirmed", flat=True), default=None)  # type: ignore[type-var]
