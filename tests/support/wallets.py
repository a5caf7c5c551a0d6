"""Helpers to fund and spend from wallets, through the real services."""

from django.test import override_settings

from apps.core.audit import SYSTEM, Actor
from apps.payouts.closing import close_board
from apps.wallets import consents, purchases, transfers
from apps.wallets.credits import credit_payout
from apps.wallets.models import Credit
from tests.support.factories import BANK_ACCOUNT, SiteBoardFactory, UserFactory, give


def wallet_board(**changes):
    with override_settings(WALLETS_ENABLED=True):
        return SiteBoardFactory(payout_method="wallet_credit", goal_cents=50_000_00, **changes)


def closed(board, cents=1000_00):
    """Fund and close a board, and return its payout."""
    give(board, cents)
    return close_board(board_id=board.pk, actor=SYSTEM).payouts.get()


def funded(user=None, cents=1000_00, **changes):
    """Credit this much to a user's wallet, and return the wallet."""
    with override_settings(FEE_BASIS_POINTS=0):
        payout = closed(wallet_board(owner=user or UserFactory(), **changes), cents)
    credit_payout(payout_id=payout.pk)
    return Credit.objects.get(payout=payout).wallet


def allowed(wallet, partner, limit_cents=100_000_00):
    with override_settings(WALLETS_ENABLED=True):
        return consents.allow(
            user=wallet.user, partner=partner, mode=wallet.mode, monthly_limit_cents=limit_cents
        )


def reserved(consent, cents=29_00, **details):
    with override_settings(WALLETS_ENABLED=True):
        return purchases.reserve_purchase(
            consent_id=consent.pk, amount_cents=cents, currency="ZAR", actor=SYSTEM, **details
        )


def bought(consent, cents=29_00, **details):
    purchases.settle_purchase(purchase := reserved(consent, cents, **details))
    purchase.refresh_from_db()
    return purchase


def withdrawn(wallet, cents=100_00, **account):
    return transfers.withdraw(
        wallet_id=wallet.pk,
        amount_cents=cents,
        bank_account={**BANK_ACCOUNT, **account},
        actor=Actor("parent", wallet.user_id),
    )


def order(consent, cents=29_00, **changes):
    """Return a valid body for POST /v1/transactions."""
    return {"wallet_id": consent.wallet_alias, "amount_cents": cents, "currency": "ZAR", **changes}


def buy(api, consent, cents=29_00, *, headers=None, **changes):
    headers = {"X-User-ID": consent.pk, **(headers or {})}
    return api.post("/transactions", order(consent, cents, **changes), headers=headers)


def wallets_of(api, user_id):
    return api.get(f"/user/{user_id}/wallets", headers={"X-User-ID": user_id})


def settled(partner, cents=29_00):
    """Make a live sale for a partner, and start the settlement of its balance."""
    wallet_id = bought(allowed(funded(), partner), cents).partner_wallet_id
    transfers.set_settlement_account(
        partner_wallet_id=wallet_id, bank_account=BANK_ACCOUNT, actor=SYSTEM
    )
    return transfers.settle_partner(partner_wallet_id=wallet_id, actor=SYSTEM)
