"""A payout method is one class and one entry in a list, as docs/extending.md says."""

import json

import pytest
from django import forms

from apps.boards.payout_methods import PAYOUT_METHODS, PayoutMethod
from apps.core.audit import SYSTEM
from apps.core.web.forms import DigitsField
from apps.payouts.closing import close_board
from apps.payouts.services import confirm_payout
from tests.ops.test_bulk_payouts import BULK, download
from tests.support import wizard
from tests.support.factories import give
from tests.support.pages import export_of, text_of
from tests.support.staff import Staff
from tests.support.wallets import closed

pytestmark = pytest.mark.extends_the_api


class CashSendFields(forms.Form):
    phone = DigitsField(
        label="Cellphone number",
        min_digits=10,
        max_digits=10,
        required=False,
        error_messages={"required": "Enter the number to send the PIN to."},
    )


class CashSend(PayoutMethod):
    name = "cash_send"
    label = "Cash at an ATM"
    description = "We text you a PIN."
    details_form = CashSendFields
    secret_fields = ("phone",)
    sheet_columns = {"Email": "email", "Phone": "phone"}


@pytest.fixture(autouse=True)
def _at_the_payout_step(parent, client, monkeypatch):
    monkeypatch.setitem(PAYOUT_METHODS, CashSend.name, CashSend())
    wizard.describe_child(client)
    wizard.type_gift(client)


def test_the_wizard_offers_it_and_requires_its_fields_only_when_it_is_chosen(client):
    page = text_of(client.get("/create/payout"))
    refused = wizard.choose_payout(client, payout_method="cash_send")

    assert all(text in page for text in ("Cash at an ATM", "We text you", "Cellphone number"))
    assert "Enter the number to send the PIN to." in text_of(refused)
    assert wizard.choose_payout(client, phone="not a number").status_code == 302


def test_its_details_are_masked_everywhere_but_in_the_payout_sheet(client):
    wizard.choose_payout(client, payout_method="cash_send", phone="082 000 1234")
    board = wizard.publish(client)
    give(board)
    payout = close_board(board_id=board.pk, actor=SYSTEM).payouts.get()
    finance = Staff("finance")
    finance.submit(f"{BULK}export/")

    [row] = download(finance)
    assert (row["Type"], row["Phone"], row["Account number"]) == ("cash_send", "0820001234", "")
    assert payout.recipient_data["bank_account"] == "••••1234"
    assert "••••1234" in text_of(client.get(f"/dashboard/boards/{board.pk}"))
    [exported] = json.loads(export_of(client))["boards"]
    assert exported["bank_account"] == {"phone": "••••1234"}


def test_an_automatic_method_is_paid_only_by_its_worker(client, monkeypatch, finance):
    monkeypatch.setattr(CashSend, "is_automatic", True)
    wizard.choose_payout(client, payout_method="cash_send", phone="082 000 1234")
    payout = closed(wizard.publish(client))

    assert "completes by itself" in text_of(finance.do(payout, "confirm", external_ref="PIN 1"))
    paid = confirm_payout(payout_id=payout.pk, external_ref="PIN 1", actor=SYSTEM)
    assert paid.status == "completed"
