"""Takes back money that should not be in a family's wallet."""

from django.db import transaction
from django.db.models import Sum
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.core import audit
from apps.core.errors import Conflict
from apps.core.formats.money import format_money
from apps.ledger.accounts import LOSSES
from apps.payouts.losses import record_loss
from apps.payouts.models import LossMovement, Payout, outstanding_loss
from apps.payouts.returns import undo_completion
from apps.payouts.services import lock_payout
from apps.wallets import services, transfers
from apps.wallets.mails import mail_owner
from apps.wallets.models import Adjustment, Credit, Wallet


def recover_loss(board: DreamBoard, *, actor: audit.Actor) -> int:
    """Recover a board's loss from the wallets that it paid. Return the cents recovered.

    A wallet that cannot cover its part is frozen. The caller holds the board's lock.
    """
    recovered_cents = 0
    credits = Credit.objects.filter(payout__board=board).select_related("payout")
    for credit in credits.order_by("wallet_id", "payout_id"):
        if (wanted_cents := _recoverable_cents(credit, board)) <= 0:
            continue
        wallet = Wallet.objects.lock(credit.wallet_id)
        transfers.cancel_until_covered(wallet, wanted_cents, actor)
        if cents := min(wanted_cents, wallet.balance()):
            adjustment = _take(wallet, credit.payout, cents, actor)
            mail_owner(
                wallet, "wallet_chargeback", dedupe_key=adjustment.pk, board=board, cents=cents
            )
            recovered_cents += cents
        if cents < wanted_cents:
            services.set_frozen(wallet_id=wallet.pk, is_frozen=True, actor=actor)
    return recovered_cents


def owed_by(wallet: Wallet) -> int:
    """Return the cents of loss that could still be recovered from a wallet."""
    by_board: dict[str, int] = {}
    for credit in _credits_with_losses(wallet):
        board = credit.payout.board
        total = by_board.get(board.pk, 0) + _recoverable_cents(credit, board)
        by_board[board.pk] = min(total, outstanding_loss(board))
    return sum(by_board.values())


@transaction.atomic
def recover_from_wallet(*, wallet_id: str, actor: audit.Actor) -> None:
    """Try again to recover every loss that a wallet's pots have caused."""
    credits = _credits_with_losses(Wallet.objects.get(pk=wallet_id))
    # Every board and then every wallet, each in one order, as everywhere else.
    boards = [DreamBoard.objects.lock(pk) for pk in sorted({c.payout.board_id for c in credits})]
    paid = Credit.objects.filter(payout__board__in=boards).values_list("wallet", flat=True)
    for pk in sorted(set(paid)):
        Wallet.objects.lock(pk)
    if not sum(recover_loss(board, actor=actor) for board in boards):
        raise Conflict("This wallet owes nothing, or holds nothing.", reason="nothing_left")


@transaction.atomic
def reverse_credit(*, payout_id: str, actor: audit.Actor) -> None:
    """Take an unspent payout back out of its wallet, and make it owed again."""
    payout = lock_payout(payout_id)
    if (credit := Credit.objects.filter(payout=payout).first()) is None:
        raise Conflict("This payout is not in a wallet.", reason="not_credited")
    wallet = Wallet.objects.lock(credit.wallet_id)
    if recovered_cents := _recovered_cents(payout):  # the loss is then the failed payout's to cover
        _take(wallet, payout, -recovered_cents, actor)
    transfers.cancel_until_covered(wallet, payout.net_cents, actor)
    if (balance_cents := wallet.balance()) < payout.net_cents:
        left = format_money(balance_cents - recovered_cents, wallet.currency)
        raise Conflict(f"Some has been spent: the wallet holds {left}.", reason="credit_spent")
    credit.delete()
    undo_completion(payout, source=wallet.account, error_code=Payout.CREDIT_REVERSED, actor=actor)
    dedupe_key = f"{payout.pk}:{timezone.now().timestamp()}"
    mail_owner(wallet, "wallet_credit_reversed", dedupe_key=dedupe_key, cents=payout.net_cents)


def _credits_with_losses(wallet: Wallet) -> list[Credit]:
    credits = wallet.credits.filter(payout__board__loss_movements__isnull=False).distinct()
    return list(credits.select_related("payout__board"))


def _recovered_cents(payout: Payout) -> int:
    taken = Adjustment.objects.filter(payout=payout, kind=Adjustment.Kind.CHARGEBACK)
    return -int(taken.aggregate(total=Sum("amount_cents", default=0))["total"])


def _recoverable_cents(credit: Credit, board: DreamBoard) -> int:
    """Return the board's loss, up to what is left of this credit. The rest is not this pot's."""
    return min(outstanding_loss(board), credit.payout.net_cents - _recovered_cents(credit.payout))


def _take(wallet: Wallet, payout: Payout, cents: int, actor: audit.Actor) -> Adjustment:
    kind = LossMovement.Kind.FROM_WALLET
    record_loss(kind, -cents, subject=payout, currency=wallet.currency, board=payout.board)
    return services.adjust(
        wallet, Adjustment.Kind.CHARGEBACK, -cents, source=LOSSES, payout=payout, actor=actor
    )
