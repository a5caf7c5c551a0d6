"""What a partner is owed and has been paid, in the API and the portal."""

import pytest

from apps.core.audit import SYSTEM
from apps.core.ids import bank_reference
from apps.events.models import Event
from apps.partners.models import Partner
from apps.payouts.closing import close_board
from apps.wallets import purchases, reimbursements, transfers
from apps.wallets.models import PartnerWallet
from tests.support.api import Api, data_of, ids_in
from tests.support.downloads import csv_rows
from tests.support.factories import BANK_ACCOUNT, PartnerFactory, give
from tests.support.pages import text_of
from tests.support.rewards import add_member, signed_in
from tests.support.wallets import allowed, bought, funded, settled, withdrawn

pytestmark = pytest.mark.django_db


def owed_and_settling(api):
    balance = data_of(api.get("/balance"))
    return balance["owed_cents"], balance["settling_cents"]


def lines(api, query=""):
    """Return each change's type, amount and subject, oldest first."""
    return [
        (t["type"], t["amount_cents"], t["payout_id"] or t["purchase_id"] or t["settlement_id"])
        for t in reversed(data_of(api.get(f"/balance/transactions{query}")))
    ]


def announced(api, name):
    return [event["data"]["settlement"] for event in data_of(api.get(f"/events?type={name}"))]


def test_a_partner_with_no_wallet_is_owed_nothing_in_its_own_currency():
    api = Api.for_partner(PartnerFactory(currency="MYR"))

    assert data_of(api.get("/balance")) == {"currency": "MYR", "owed_cents": 0, "settling_cents": 0}
    assert lines(api) == data_of(api.get("/settlements")) == []
    assert not PartnerWallet.objects.exists()


def test_a_payout_is_owed_settled_returned_and_repaid(api, sandbox_api, board, finance):
    give(board, 200_00)
    payout = close_board(board_id=board.pk, actor=SYSTEM).payouts.get()
    api.post(f"/payouts/{payout.pk}/confirm", {"external_ref": "Card 1"})
    assert (owed_and_settling(api), owed_and_settling(sandbox_api)) == ((194_00, 0), (0, 0))
    wallet = {"partner_wallet_id": PartnerWallet.objects.get().pk, "actor": SYSTEM}

    transfers.set_settlement_account(bank_account=BANK_ACCOUNT, **wallet)
    settlement = transfers.settle_partner(amount_cents=150_00, **wallet)
    assert owed_and_settling(api) == (44_00, 150_00)
    finance.does(settlement, "confirm", external_ref="EFT 9")
    finance.does(payout, "returned")
    assert owed_and_settling(api) == (-150_00, 0)
    reimbursements.record_repayment(amount_cents=100_00, external_ref="In 1", **wallet)

    assert lines(api) == [
        ("reimbursement", 194_00, payout.pk),
        ("settlement", -150_00, settlement.pk),
        ("reimbursement_reversal", -194_00, payout.pk),
        ("repayment", 100_00, None),
    ]
    assert lines(api, "?type=repayment") == [("repayment", 100_00, None)]
    shown = data_of(api.get(f"/settlements/{settlement.pk}"))
    assert announced(api, "settlement.paid") == [shown]
    assert (shown["status"], shown["external_ref"]) == ("completed", "EFT 9")
    assert shown["bank_account"] == "Capitec ••••7890"
    assert shown["bank_reference"] == bank_reference(settlement.pk)


@pytest.mark.parametrize("was_paid", [False, True])
def test_a_settlement_that_fails_or_comes_back_is_owed_again(api, partner, finance, was_paid):
    settlement = settled(partner)
    if was_paid:
        finance.does(settlement, "confirm", external_ref="EFT 9")

    finance.does(settlement, "returned" if was_paid else "fail")

    assert [each["status"] for each in announced(api, "settlement.failed")] == ["failed"]
    assert owed_and_settling(api) == (29_00, 0)
    assert lines(api)[-1] == ("settlement_reversal", 29_00, settlement.pk)
    assert ids_in(api.get("/settlements?status=failed")) == [settlement.pk]


def test_sales_are_listed_a_page_at_a_time(api, partner):
    sale = bought(allowed(funded(), partner))
    purchases.reverse_purchase(purchase_id=sale.pk, reason="No signal", actor=SYSTEM)

    first = api.get("/balance/transactions?limit=1").json()["pagination"]

    assert first["total_count"] == 2
    assert lines(api, "?limit=1") == [("sale_reversal", -29_00, sale.pk)]
    assert lines(api, f"?after={first['next_cursor']}") == [("sale", 29_00, sale.pk)]


def test_a_withdrawal_never_shows_even_to_the_partner_that_it_is_filed_under(finance):
    withdrawal, api = withdrawn(funded()), Api.for_partner(Partner.built_in())
    assert owed_and_settling(api) == (0, 0)

    finance.does(withdrawal, "confirm", external_ref="EFT 1")

    assert lines(api) == data_of(api.get("/settlements")) == []
    assert api.get(f"/settlements/{withdrawal.pk}").status_code == 404
    assert not Event.objects.filter(type__startswith="settlement.").exists()


def test_the_portal_shows_the_same_and_downloads_it(partner):
    settlement, viewer = settled(partner), signed_in(add_member(partner, "viewer"))
    bought(allowed(funded(), partner), 50_00)
    settled(PartnerFactory(), 77_00)

    balance = text_of(viewer.get("/portal/live/balance"))
    listed = text_of(viewer.get("/portal/live/settlements"))
    rows = csv_rows(viewer.get("/portal/live/balance.csv"))

    assert "Owed to you R50 On its way to your bank R29" in balance
    assert "A settlement to your bank account -R29" in balance
    assert "R29 to Capitec ••••7890" in listed
    assert "R77" not in balance + listed
    assert [(r["Type"], r["Amount"], r["Balance"], r["Bank reference"]) for r in rows] == [
        ("sale", "29.00", "29.00", ""),
        ("settlement", "-29.00", "0.00", bank_reference(settlement.pk)),
        ("sale", "50.00", "50.00", ""),
    ]
    assert csv_rows(viewer.get("/portal/test/balance.csv")) == []
