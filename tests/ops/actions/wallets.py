from apps.core.audit import SYSTEM
from apps.wallets import transfers
from tests.ops.actions import ADMINISTRATOR, FINANCE, Action
from tests.ops.actions.core import EITHER, changed
from tests.support.factories import BANK_ACCOUNT, PartnerFactory
from tests.support.wallets import allowed, bought, funded, reserved, withdrawn


def consent():
    return allowed(funded(), PartnerFactory())


def partner_wallet():
    row = bought(consent()).partner_wallet
    transfers.set_settlement_account(
        partner_wallet_id=row.pk, bank_account=BANK_ACCOUNT, actor=SYSTEM
    )
    return row


def withdrawal():
    return withdrawn(funded())


def withdrawal_to_new_account():
    first = withdrawal()
    transfers.confirm(transfer_id=first.pk, external_ref="EFT 1", actor=SYSTEM)
    return withdrawn(first.wallet, number="9876543210")


ACTIONS = {
    "wallet.freeze": Action(EITHER, funded),
    "wallet.unfreeze": Action(EITHER, lambda: changed(funded(), is_frozen=True)),
    "wallet.return_to_owner": Action(FINANCE, lambda: changed(funded(), user=None), BANK_ACCOUNT),
    "partnerwallet.set_bank_account": Action(ADMINISTRATOR, partner_wallet, BANK_ACCOUNT),
    "partnerwallet.settle": Action(FINANCE, partner_wallet),
    "transfer.approve": Action(FINANCE, lambda: withdrawn(funded(cents=6000_00), 6000_00)),
    "transfer.end_wait": Action(FINANCE, withdrawal_to_new_account),
    "transfer.see_bank_details": Action(FINANCE, withdrawal),
    "transfer.confirm": Action(FINANCE, withdrawal, {"external_ref": "EFT 2"}),
    "transfer.fail": Action(FINANCE, withdrawal),
    "purchase.release": Action(FINANCE, lambda: reserved(consent())),
    "purchase.reverse": Action(FINANCE, lambda: bought(consent())),
}
