"""What parents do."""

from datetime import timedelta
from urllib.parse import parse_qs, urlsplit

from django.db.models import Q
from django.utils import timezone

from apps.accounts.models import User
from apps.boards.models import OPEN_STATUSES, DreamBoard
from apps.boards.services import cancel_board, update_board
from apps.contributions.checkout import start_contribution
from apps.core.audit import Actor
from apps.core.models import Mail
from apps.dashboard.account import delete_account
from apps.payouts import details
from apps.payouts.closing import close_board
from apps.payouts.models import Payout
from apps.wallets import consents, gifts, transfers
from apps.wallets.models import Transfer, Wallet
from tests.money.simulation.actions import NotPossible, action
from tests.money.simulation.cash import givers
from tests.money.simulation.guests import pick_open_board
from tests.money.simulation.world import STRANGER
from tests.support.factories import BoardFactory, SiteBoardFactory

PARENT = Actor("parent")
METHODS = ["bank_transfer", "takealot_gift_card", "wallet_credit"]


def pick_wallet(world):
    return world.pick(w for w in Wallet.objects.exclude(user=None).order_by("pk") if w.balance())


@action(6)
def make_a_board(world):
    """On the site or through the partner, and now and then with a mistyped address."""
    if DreamBoard.objects.filter(status__in=OPEN_STATUSES).count() > 2:
        raise NotPossible
    family, method = world.random.choice(world.families), world.random.choice(METHODS)
    is_on_site = world.chance(0.45) or not world.partner.is_active
    has_account = method == "bank_transfer" and (is_on_site or world.chance(0.5))
    fields = {
        "payout_method": method,
        "payout_email": STRANGER if world.chance(0.2) else family,
        "bank_account": world.account() if has_account else None,
        "goal_cents": world.random.randint(100_00, 2500_00),
        "deadline": timezone.now() + timedelta(days=world.random.choice([3, 20, 45])),
    }
    if is_on_site:
        board = SiteBoardFactory(owner=User.objects.for_email(family), **fields)
    else:
        board = BoardFactory(partner=world.partner, **fields)
    world.family_of[board.pk] = family


@action(4)
def close(world):
    board = world.pick(DreamBoard.objects.filter(status__in=OPEN_STATUSES, raised_cents__gt=0))
    close_board(board_id=board.pk, actor=PARENT)


@action(0.7)
def cancel(world):
    cancel_board(board_id=pick_open_board(world).pk, actor=PARENT)


@action(1.5)
def extend(world):
    board = pick_open_board(world)
    update_board(board_id=board.pk, actor=PARENT, deadline=board.deadline + timedelta(days=40))


def save_payout_details(world, board, method=None):
    """Save the family's true details, if the dashboard shows it this board."""
    family = world.family_of[board.pk]
    if not (board.owner or board.payout_email == family):
        raise NotPossible
    method = method if method and board.is_built_in else board.payout_method
    details.change_payout_details(
        board_id=board.pk,
        actor=PARENT,
        payout_method=method,
        payout_email=family,
        bank_account=world.account() if method == "bank_transfer" else None,
    )


@action(1)
def change_payout_details(world):
    save_payout_details(world, world.pick(DreamBoard.objects.all()), world.random.choice(METHODS))


@action(3)
def give_the_details_that_were_asked_for(world):
    save_payout_details(world, world.pick(Payout.objects.exclude(awaiting_since=None)).board)


def open_confirmation_links(address):
    asked = Q(key__startswith="confirm-email:") | Q(key__startswith="payout-request:")
    for mail in Mail.objects.filter(asked).exclude(content=None).order_by("pk"):
        if mail.content["to"] == address:
            for token in parse_qs(urlsplit(mail.content["url"]).query).get("token", []):
                details.confirm_payout_email(token=token)
            Mail.objects.filter(pk=mail.pk).update(content=None)


@action(2)
def confirm_the_address(world):
    open_confirmation_links(world.random.choice(world.families))


@action(3)
def withdraw(world):
    wallet = pick_wallet(world)
    transfers.withdraw(
        wallet_id=wallet.pk,
        amount_cents=world.some_of(wallet.balance()),
        bank_account=world.account(),
        actor=PARENT,
    )


@action(0.5)
def cancel_a_withdrawal(world):
    waiting = Transfer.objects.filter(status="pending", wallet__user__isnull=False)
    transfers.cancel(transfer_id=world.pick(waiting).pk, actor=PARENT)


@action(5)
def give_from_a_wallet(world):
    wallet, board = pick_wallet(world), pick_open_board(world)
    cents = world.some_of(min(wallet.balance(), 900_00))
    gift = start_contribution(board=board, provider="wallet", amount_cents=cents, actor=PARENT)
    gifts.pay_from_wallet(contribution_id=gift.pk, wallet_id=wallet.pk, actor=PARENT)
    world.cash.move(cents, givers(board.pk), "wallets")


@action(1)
def let_the_partner_spend(world):
    user = pick_wallet(world).user
    consents.allow(user=user, partner=world.partner, mode="live", monthly_limit_cents=5000_00)


@action(2)
def delete_the_account(world):
    delete_account(user=world.pick(User.objects.filter(email__in=world.families)))
