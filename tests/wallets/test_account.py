import json

from apps.core.audit import SYSTEM
from apps.events.models import Event
from apps.wallets import purchases, services, transfers
from apps.wallets.models import Purchase, Transfer
from tests.dashboard.test_privacy import DELETE, tables_holding
from tests.support.factories import BANK_ACCOUNT
from tests.support.mailbox import mails
from tests.support.pages import export_of, html_of, submit, text_of
from tests.support.running import assert_books_in_order
from tests.support.wallets import bought, closed, funded, wallet_board, wallets_of, withdrawn

PHONE = "+27825550123"


def confirm_transfer(transfer):
    transfers.confirm(transfer_id=transfer.pk, external_ref="EFT 1", actor=SYSTEM)


def test_the_download_holds_the_wallet_with_no_account_number(client, consent, wallet):
    bought(consent, metadata={"phone": PHONE})
    withdrawn(wallet)

    download = export_of(client)

    [exported] = json.loads(download)["wallets"]
    assert [each["amount_cents"] for each in exported["history"]] == [-100_00, -29_00, 1000_00]
    assert exported["consents"][0]["purchases"][0]["metadata"] == {"phone": PHONE}
    assert exported["withdrawals"][0]["bank_account"] == "Capitec ••••7890"
    assert BANK_ACCOUNT["number"] not in download


def test_deleting_waits_for_all_of_a_wallets_money(client, parent, wallet):
    page = submit(client, DELETE)
    assert "holds R1 000. Please withdraw it first" in text_of(page)
    assert html_of(page).select(f"a[href$='{wallet.pk}/withdraw']")

    transfer = withdrawn(wallet, 1000_00)
    assert "on its way" in text_of(submit(client, DELETE))
    confirm_transfer(transfer)
    services.set_frozen(wallet_id=wallet.pk, is_frozen=True, actor=SYSTEM)
    assert "frozen" in text_of(submit(client, DELETE))
    services.set_frozen(wallet_id=wallet.pk, is_frozen=False, actor=SYSTEM)
    closed(wallet_board(payout_email=parent.email))
    assert "on its way" in text_of(submit(client, DELETE))


def test_deleting_keeps_the_money_records_without_the_person(
    client, api, parent, consent, wallet, finance
):
    purchase = bought(consent, description=f"For {PHONE}", metadata={"phone": PHONE})
    confirm_transfer(withdrawn(wallet, 971_00))
    funded(parent, mode="test")
    mails()
    assert tables_holding(PHONE)

    assert submit(client, DELETE).status_code == 302

    wallet.refresh_from_db()
    assert (wallet.user, wallet.status) == (None, "inactive")
    assert tables_holding(PHONE, parent.email, BANK_ACCOUNT["number"]) == set()
    assert Purchase.objects.get().amount_cents == 29_00
    assert Event.objects.get(subject_id=purchase.pk).data["transaction"]["amount_cents"] == 29_00
    assert wallets_of(api, consent.pk).status_code == 404

    # Money that comes back afterwards is shown to ops, and takes two of them to return.
    purchases.reverse_purchase(purchase_id=purchase.pk, actor=SYSTEM)
    assert "R29" in html_of(finance.get("/admin/")).select_one("#closed_wallets").text
    finance.do(wallet, "return_to_owner", **BANK_ACCOUNT)
    assert Transfer.objects.get(status="pending").awaits_approval
    assert_books_in_order()
