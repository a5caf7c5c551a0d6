"""Handles withdrawals and settlements.

The money is reserved at once, and is then paid as a payout is: by ops or by a rail.
"""

from django.conf import settings
from django.db import transaction
from django.db.models import Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.second_person import is_open_to_approval, require_second_person
from apps.core import audit
from apps.core.errors import Conflict, field_error
from apps.core.modes import Mode
from apps.ledger import services as ledger
from apps.ledger.accounts import PAID_OUT, Account
from apps.partners.models import Partner
from apps.payouts.holds import HOLD_AFTER_CHANGE
from apps.payouts.models import PayoutStatus
from apps.payouts.services import require_no_rail
from apps.wallets import services
from apps.wallets.event_types import SETTLEMENT_FAILED, SETTLEMENT_PAID
from apps.wallets.limits import APPROVAL_LIMIT_WINDOW
from apps.wallets.mails import mail_owner, mail_partner_admins
from apps.wallets.models import OPEN_TRANSFER_STATUSES, PartnerWallet, Transfer, Wallet

BankAccount = dict[str, str]
# In these statuses, a transfer's money has left its wallet and not come back.
DEBITED_STATUSES = (*OPEN_TRANSFER_STATUSES, PayoutStatus.COMPLETED)


@transaction.atomic
def withdraw(
    *,
    wallet_id: str,
    amount_cents: int,
    bank_account: BankAccount,
    actor: audit.Actor,
    form_key: str = "",
) -> Transfer:
    """Reserve money for a withdrawal to a bank account.

    This also works from a paused wallet, and while wallets are switched off.
    """
    wallet = Wallet.objects.lock(wallet_id)
    if form_key and (earlier := wallet.transfers.filter(form_key=form_key).first()):
        return earlier
    if wallet.is_frozen:
        raise Conflict(_("This wallet is frozen."), reason="wallet_frozen")
    try:
        services.require_balance(wallet, amount_cents)
    except services.WalletDeclinedError as error:
        raise field_error("amount", error.message) from error
    transfer = Transfer(wallet=wallet, partner=Partner.built_in(), form_key=form_key)
    # Staff who type in an account themselves never pay it alone.
    transfer.needs_two = actor.kind == "staff"
    return _start(transfer, wallet, amount_cents, bank_account, actor)


@transaction.atomic
def withdraw_from_closed(*, wallet_id: str, bank_account: BankAccount, actor: audit.Actor) -> None:
    """Withdraw the whole balance of a closed wallet.

    A refund or a reversal can reach a wallet after its account has been deleted.
    """
    wallet = Wallet.objects.lock(wallet_id)
    if wallet.user_id or not (amount_cents := wallet.balance()):
        raise Conflict("This is not a closed wallet with money in it.", reason="not_closed")
    withdraw(wallet_id=wallet.pk, amount_cents=amount_cents, bank_account=bank_account, actor=actor)


@transaction.atomic
def set_settlement_account(
    *, partner_wallet_id: str, bank_account: BankAccount, actor: audit.Actor
) -> None:
    partner_wallet = services.lock_partner_wallet(partner_wallet_id)
    partner_wallet.bank_account = bank_account
    partner_wallet.save(update_fields=["bank_account"])
    audit.record("partner_wallet.bank_details_changed", partner_wallet, actor=actor)


@transaction.atomic
def settle_partner(
    *, partner_wallet_id: str, actor: audit.Actor, amount_cents: int | None = None
) -> Transfer:
    """Start a transfer of a partner's whole balance, unless an amount is given."""
    partner_wallet = services.lock_partner_wallet(partner_wallet_id)
    if not partner_wallet.bank_account:
        raise Conflict("An administrator must first set its bank account.", reason="no_account")
    if (balance_cents := partner_wallet.balance()) <= 0:
        raise Conflict("There is nothing to settle.", reason="nothing_left")
    if amount_cents and amount_cents > balance_cents:
        raise field_error("amount", "This is more than the partner’s wallet holds.")
    transfer = Transfer(partner_wallet=partner_wallet, partner_id=partner_wallet.partner_id)
    return _start(
        transfer, partner_wallet, amount_cents or balance_cents, partner_wallet.bank_account, actor
    )


def can_be_approved(transfer: Transfer) -> bool:
    return transfer.is_open and transfer.needs_two and is_open_to_approval(transfer.approved_by_id)


@transaction.atomic
def approve(*, transfer_id: str, actor: audit.Actor) -> None:
    transfer = lock_transfer(transfer_id)
    if not can_be_approved(transfer):
        raise Conflict("This transfer is not waiting for approval.", reason="no_approval_needed")
    transfer.approved_by_id = actor.id
    transfer.save()
    audit.record("transfer.approved", transfer, actor=actor)


@transaction.atomic
def end_wait(*, transfer_id: str, actor: audit.Actor) -> None:
    """End the day's wait of a transfer to a new bank account early."""
    transfer = lock_transfer(transfer_id)
    if transfer.is_waiting:
        transfer.wait_until = None
        transfer.save()
        audit.record("transfer.wait_ended", transfer, actor=actor)


@transaction.atomic
def start_paying(*, transfer_id: str, actor: audit.Actor) -> BankAccount:
    """Mark a transfer as processing, and return its bank account.

    Once someone has the account's number the money may have left, so it cannot be cancelled.
    """
    transfer = lock_transfer(transfer_id)
    _check_may_pay(transfer, actor)
    transfer.status = PayoutStatus.PROCESSING
    transfer.save()
    audit.record("transfer.bank_details_seen", transfer, actor=actor)
    return dict(transfer.bank_account)


@transaction.atomic
def confirm(*, transfer_id: str, external_ref: str, actor: audit.Actor) -> None:
    """Record a transfer as paid."""
    transfer = lock_transfer(transfer_id)
    _check_may_pay(transfer, actor)
    complete(transfer, paid_into=PAID_OUT, external_ref=external_ref, actor=actor)


def complete(
    transfer: Transfer, *, paid_into: Account, external_ref: str, actor: audit.Actor
) -> None:
    """Book an open transfer as paid. The caller holds the lock, and has checked that it may."""
    transfer.external_ref, transfer.completed_at = external_ref, timezone.now()
    _finish(transfer, PayoutStatus.COMPLETED, paid_into, actor)


@transaction.atomic
def fail(*, transfer_id: str, actor: audit.Actor) -> None:
    """Record a transfer as failed, and return its money to the wallet."""
    transfer = lock_transfer(transfer_id)
    require_no_rail(transfer.rail)
    _require_status(transfer, *OPEN_TRANSFER_STATUSES)
    _finish(transfer, PayoutStatus.FAILED, transfer.source, actor)


def bounce(transfer: Transfer, *, actor: audit.Actor) -> None:
    """Fail an open transfer whose account did not take it. The caller holds the lock."""
    _finish(transfer, PayoutStatus.FAILED, transfer.source, actor)
    _ask_partner_for_account(transfer)


@transaction.atomic
def record_return(*, transfer_id: str, actor: audit.Actor) -> None:
    """Put a paid transfer back in its wallet, because it bounced or was recorded by mistake."""
    transfer = lock_transfer(transfer_id)
    require_no_rail(transfer.rail)
    undo_completion(transfer, source=PAID_OUT, actor=actor)


def undo_completion(transfer: Transfer, *, source: Account, actor: audit.Actor) -> None:
    """Take a paid transfer's money back from `source`. The caller holds the lock."""
    _require_status(transfer, PayoutStatus.COMPLETED)
    transfer.status, transfer.completed_at = PayoutStatus.FAILED, None
    transfer.save()
    _book("returned", transfer, source, transfer.source, actor)
    _ask_partner_for_account(transfer)


def _ask_partner_for_account(transfer: Transfer) -> None:
    if partner_wallet := transfer.partner_wallet:
        # So that the next settlement does not go the same way.
        if partner_wallet.bank_account == transfer.bank_account:
            partner_wallet.bank_account = None
            partner_wallet.save(update_fields=["bank_account"])
        mail_partner_admins(transfer, "settlement_returned")


def can_be_reinstated(transfer: Transfer) -> bool:
    is_approved = not transfer.needs_two or transfer.approved_by_id is not None
    return transfer.status == PayoutStatus.FAILED and is_approved and not transfer.rail


@transaction.atomic
def reinstate(*, transfer_id: str, external_ref: str, actor: audit.Actor) -> None:
    """Record a transfer as paid after all, which was marked as failed or returned by mistake."""
    transfer = lock_transfer(transfer_id)
    if not can_be_reinstated(transfer):
        raise Conflict("This transfer has not failed, or was never approved.", reason="not_failed")
    if transfer.wallet:
        cancel_until_covered(transfer.wallet, transfer.amount_cents, actor)
        services.require_balance(transfer.wallet, transfer.amount_cents)
    transfer.status, transfer.completed_at = PayoutStatus.COMPLETED, timezone.now()
    transfer.external_ref = external_ref
    transfer.save()
    _book("reinstated", transfer, transfer.source, PAID_OUT, actor)


def cancel_until_covered(wallet: Wallet, needed_cents: int, actor: audit.Actor) -> None:
    """Cancel withdrawals that no one has started to pay, until the wallet holds enough."""
    for transfer in wallet.transfers.filter(status=PayoutStatus.PENDING).order_by("-created_at"):
        if wallet.balance() < needed_cents:
            cancel(transfer_id=transfer.pk, actor=actor)


@transaction.atomic
def cancel(*, transfer_id: str, actor: audit.Actor) -> None:
    """Cancel a transfer that ops have not started paying, and return its money."""
    transfer = lock_transfer(transfer_id)
    if transfer.status == PayoutStatus.CANCELLED:
        return
    if transfer.status != PayoutStatus.PENDING:
        raise Conflict(_("It is too late to cancel this withdrawal."), reason="too_late")
    _finish(transfer, PayoutStatus.CANCELLED, transfer.source, actor)


def _start(
    transfer: Transfer,
    source: Wallet | PartnerWallet,
    amount_cents: int,
    bank_account: BankAccount,
    actor: audit.Actor,
) -> Transfer:
    if source.mode != Mode.LIVE:
        raise Conflict(_("Test money cannot be paid into a bank."), reason="test_mode")
    now = timezone.now()
    debited = source.transfers.filter(status__in=DEBITED_STATUSES)
    recent = debited.filter(created_at__gt=now - APPROVAL_LIMIT_WINDOW)
    recent_cents = recent.aggregate(total=Sum("amount_cents", default=0))["total"]
    transfer.needs_two |= recent_cents + amount_cents > settings.SECOND_PERSON_ABOVE_CENTS
    last_paid = debited.exclude(completed_at=None).order_by("completed_at").last()
    if last_paid and _account_identifiers(last_paid.bank_account) != _account_identifiers(
        bank_account
    ):
        transfer.wait_until = now + HOLD_AFTER_CHANGE
    # Word of it goes to an address that the owner may not have chosen, and can still take back.
    owner = source.user if isinstance(source, Wallet) else None
    if owner and owner.changed_email_since(now - HOLD_AFTER_CHANGE):
        transfer.wait_until = now + HOLD_AFTER_CHANGE
    transfer.mode, transfer.currency = source.mode, source.currency
    transfer.amount_cents, transfer.bank_account = amount_cents, bank_account
    transfer.save()
    _book("requested", transfer, transfer.source, transfer.reserve, actor)
    return transfer


def _account_identifiers(account: BankAccount | None) -> list[str | None]:
    return [(account or {}).get(name) for name in ("bank", "branch_code", "number")]


def _finish(transfer: Transfer, status: str, target: Account, actor: audit.Actor) -> None:
    transfer.status = status
    if transfer.wallet and transfer.wallet.user_id is None:
        transfer.bank_account = None  # they have deleted their account
    transfer.save()
    _book(status, transfer, transfer.reserve, target, actor)


def _book(
    step: str, transfer: Transfer, source: Account, target: Account, actor: audit.Actor
) -> None:
    move = ledger.Move(transfer.amount_cents, transfer.currency, source, target)
    ledger.post(f"transfer_{step}", transfer, move, repeatable=step in ("returned", "reinstated"))
    audit.record(f"transfer.{step}", transfer, actor=actor, amount_cents=transfer.amount_cents)
    if transfer.wallet:
        dedupe_key = f"{transfer.pk}:{step}"
        mail_owner(transfer.wallet, "wallet_withdrawal", dedupe_key=dedupe_key, transfer=transfer)
    elif transfer.status == PayoutStatus.COMPLETED:
        SETTLEMENT_PAID.record(settlement=transfer)
    elif transfer.status == PayoutStatus.FAILED:
        SETTLEMENT_FAILED.record(settlement=transfer)


def lock_transfer(transfer_id: str) -> Transfer:
    """Lock a transfer's source wallet, which covers its transfers, and return the transfer."""
    transfer = Transfer.objects.get(pk=transfer_id)
    if transfer.wallet_id:
        return Wallet.objects.lock(transfer.wallet_id).transfers.get(pk=transfer_id)
    return services.lock_partner_wallet(str(transfer.partner_wallet_id)).transfers.get(
        pk=transfer_id
    )


def _require_status(transfer: Transfer, *allowed: str) -> None:
    if transfer.status not in allowed:
        raise Conflict(f"This transfer is {transfer.status}.", reason=f"transfer_{transfer.status}")


def _check_may_pay(transfer: Transfer, actor: audit.Actor) -> None:
    require_no_rail(transfer.rail)
    _require_status(transfer, *OPEN_TRANSFER_STATUSES)
    if transfer.is_frozen:
        raise Conflict("Its wallet is frozen, so it must not be paid.", reason="wallet_frozen")
    if transfer.is_waiting:
        raise Conflict("It goes to a new bank account, and waits a day.", reason="on_hold")
    if transfer.needs_two:
        require_second_person(
            approver_id=transfer.approved_by_id,
            payer_id=actor.id,
            message="This transfer must be approved by one person and paid by another.",
        )
