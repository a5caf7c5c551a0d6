"""Sweeps, refunds and sales of USDT, checked on the simulated chain."""

import pytest

from apps.contributions.models import Refund
from apps.invoices.chain.networks import usdt_config
from apps.invoices.models import Invoice
from apps.sandbox.usdt.chain import PAYER
from apps.treasury import proof, usdt
from apps.treasury.models import UsdtTransaction
from chipin.local.samples.outside import Outside
from tests.support.books import total_in
from tests.support.cash import rand, shows
from tests.support.pages import text_of
from tests.support.running import run_due_work

MICROS = 10_850_000


@pytest.fixture
def outside(simulators, settings, bank):
    simulators.configure_usdt(settings)
    return Outside(simulators.url)


@pytest.fixture
def invoice(outside, board):
    """R200, paid as 10.85 USDT."""
    return Invoice.objects.get(contribution=outside.give(board, 200_00, "usdt"))


@pytest.fixture
def wallet(outside):
    return usdt_config("live").wallet_address


def send(outside, source, target, micros=MICROS):
    return outside.send_usdt({"from": source, "to": target, "micros": micros})


def record(finance, kind, txid, **typed):
    response = finance.submit(f"/admin/cash/usdt-{kind}/", txid=txid, **typed)
    run_due_work(UsdtTransaction)
    return response


def test_usdt_is_not_rand_until_it_is_swept_sold_and_banked(
    outside, invoice, wallet, bank, finance
):
    assert rand()["not_counted"] == {"USDT that is not yet sold, as booked": 200_00}
    assert proof.prove()[-1].as_json()["held_cents"] == 10_85

    record(finance, "sweep", txid := send(outside, invoice.address, wallet))
    assert list(usdt.holdings().values()) == [0, MICROS]
    assert "recorded already" in text_of(record(finance, "sweep", txid))

    record(finance, "sale", send(outside, wallet, PAYER, MICROS // 2), proceeds_cents="98,40")
    assert (usdt.holdings()["In our wallet"], total_in("provider_charges")) == (MICROS // 2, -1_60)
    line = shows(bank, 98_40, "EXCHANGE")
    assert (line.category, rand()["held_cents"]) == ("expected", 10_098_40)

    finance.does(line, "undo")
    finance.does(UsdtTransaction.objects.get(kind="sale"), "cancel")
    assert (usdt.holdings()["In our wallet"], total_in("provider_charges")) == (MICROS, 0)


def test_a_sweep_to_another_address_books_nothing_and_goes_to_ops(outside, invoice, finance):
    record(finance, "sweep", send(outside, invoice.address, PAYER))

    assert list(usdt.holdings().values()) == [MICROS, 0]
    assert "moves no USDT from an invoice’s address to our" in finance.worklist("usdt_transactions")


@pytest.mark.parametrize(("micros", "is_found"), [(MICROS, True), (MICROS - 1, False)])
def test_a_refund_is_checked_on_the_chain(outside, invoice, wallet, finance, micros, is_found):
    record(finance, "sweep", send(outside, invoice.address, wallet))
    finance.does(invoice.contribution, "refund")
    run_due_work(Refund)
    txid = send(outside, wallet, PAYER, micros)

    finance.does(Refund.objects.get(), "record_sent", paid_from_bank="provider", external_ref=txid)
    proof.catch_up()
    run_due_work(UsdtTransaction)

    assert (finance.worklist("usdt_transactions") == "") == is_found
    assert (list(usdt.holdings().values()) == [0, 0]) == is_found
    finance.does(Refund.objects.get(), "returned")
    proof.catch_up()
    assert (list(usdt.holdings().values()), finance.worklist("usdt_transactions")) == (
        [0, MICROS],
        "",
    )
