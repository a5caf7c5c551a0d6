from datetime import timedelta

import pytest
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.core.models import AuditEntry
from apps.ops.admin.base import admin_url
from apps.ops.statements import monthly_statements
from apps.wallets import services
from apps.wallets.models import Transfer
from tests.support.factories import BANK_ACCOUNT, PartnerFactory
from tests.support.mailbox import mails
from tests.support.pages import form_errors, form_values, submit, text_of
from tests.support.running import assert_books_in_order
from tests.support.staff import Staff
from tests.support.wallets import bought, funded, withdrawn

pytestmark = pytest.mark.django_db


def withdraw(client, wallet, **typed):
    return submit(client, f"/dashboard/wallet/{wallet.pk}/withdraw", **BANK_ACCOUNT | typed)


def pay(staff, transfer):
    return staff.do(transfer, "confirm", external_ref="EFT 77")


def test_a_withdrawal_is_reserved_once_listed_and_paid_even_with_wallets_off(
    client, wallet, finance, settings
):
    settings.WALLETS_ENABLED = False
    assert "My wallet R1 000" in text_of(client.get("/dashboard"))
    path = f"/dashboard/wallet/{wallet.pk}/withdraw"
    form = form_values(client.get(path)) | BANK_ACCOUNT

    assert [client.post(path, form).status_code for _ in range(2)] == [302, 302]

    transfer = Transfer.objects.get()
    assert (wallet.balance(), transfer.amount_cents) == (0, 1000_00)
    assert "A family’s withdrawal" in finance.worklist("wallet_transfers")
    assert BANK_ACCOUNT["number"] not in finance.get(admin_url(transfer)).text
    assert BANK_ACCOUNT["number"] in finance.do(transfer, "see_bank_details").text
    assert AuditEntry.objects.get(action="transfer.bank_details_seen").actor_id == finance.user.pk
    assert_books_in_order()
    pay(finance, transfer)
    assert "Paid · EFT 77" in text_of(client.get(f"/dashboard/wallet/{wallet.pk}"))
    assert [m.subject[:12] for m in mails("withdraw")] == ["You asked to", "Your withdra"]
    assert_books_in_order()


def test_a_refused_withdrawal_says_why_and_keeps_what_was_typed(client, parent, wallet):
    too_much = withdraw(client, wallet, amount="1000,01")

    assert "holds only R1 000" in form_errors(too_much)["amount"]
    assert form_values(too_much)["number"] == BANK_ACCOUNT["number"]
    assert set(form_errors(withdraw(client, wallet, number="4" * 16, holder=""))) == {
        "number",
        "holder",
    }
    assert "Test money" in form_errors(withdraw(client, funded(parent, mode="test")))[""]
    services.set_frozen(wallet_id=wallet.pk, is_frozen=True, actor=SYSTEM)
    assert "frozen" in form_errors(withdraw(client, wallet))[""]
    assert not Transfer.objects.exists()


def test_ringgit_go_to_a_bank_abroad(client, parent):
    wallet = funded(parent, partner=PartnerFactory(currency="MYR"))

    withdraw(client, wallet, bank="Sample Bank", number="1" * 14, branch_code="SMPLMYKL")

    assert (Transfer.objects.get().currency, wallet.balance()) == ("MYR", 0)


def test_a_parent_can_cancel_until_ops_have_started(client, wallet, finance):
    early, late = withdrawn(wallet), withdrawn(wallet)
    finance.do(late, "see_bank_details")

    pages = [
        client.post(f"/dashboard/wallet/{wallet.pk}/withdrawals/{each.pk}/cancel", follow=True)
        for each in (early, late)
    ]

    assert ["too late" in text_of(page) for page in pages] == [False, True]
    assert wallet.balance() == 900_00
    assert "is cancelled" in text_of(pay(finance, early))
    finance.do(late, "fail")
    assert wallet.balance() == 1000_00
    assert "Failed withdrawal to Capitec" in text_of(client.get(f"/dashboard/wallet/{wallet.pk}"))
    assert_books_in_order()


def test_a_large_amount_takes_two_people_even_in_parts(finance):
    wallet = funded(cents=6000_00)
    first, second = withdrawn(wallet, 3000_00), withdrawn(wallet, 3000_00)

    assert pay(finance, first).status_code == 302
    assert "paid by another" in text_of(pay(finance, second))
    finance.do(second, "approve")
    assert "paid by another" in text_of(pay(finance, second))
    assert "paid by another" in text_of(finance.do(second, "see_bank_details"))
    assert pay(Staff("finance"), second).status_code == 302


def test_a_new_account_waits_a_day_and_a_freeze_stops_the_payment(wallet, finance, time_machine):
    pay(finance, withdrawn(wallet))
    same, new = withdrawn(wallet), withdrawn(wallet, number="9876543210")
    assert pay(finance, same).status_code == 302
    assert "waits a day" in text_of(pay(finance, new))

    time_machine.move_to(timezone.now() + timedelta(days=1, seconds=1))
    finance.do(wallet, "freeze")
    assert "must not be paid" in text_of(pay(finance, new))
    finance.do(wallet, "unfreeze")

    assert pay(finance, new).status_code == 302


def test_a_partner_is_settled_and_the_statement_adds_up(consent, wallet, finance):
    partner_wallet = bought(consent, 400_00).partner_wallet
    assert "no bank account yet" in finance.worklist("partner_takings")
    assert "first set its bank account" in text_of(finance.do(partner_wallet, "settle"))
    Staff("administrator").do(partner_wallet, "set_bank_account", **BANK_ACCOUNT)
    for amount in ("400,01", "0", "lots"):
        assert finance.do(partner_wallet, "settle", amount=amount).status_code == 400

    finance.do(partner_wallet, "settle", amount="R300")
    pay(finance, Transfer.objects.get())
    withdrawn(wallet)

    [statement] = monthly_statements(timezone.localdate().replace(day=1))
    assert partner_wallet.balance() == 100_00
    assert (statement.lines["Money in"], statement.lines["Payouts"]) == (1000_00, -300_00)
    assert sum(statement.lines.values()) == statement.closing_cents == 700_00
    assert_books_in_order()
