import json
import random
from datetime import timedelta

import pytest
from django.utils import timezone

from apps.core import work
from apps.events.models import Event
from apps.invoices.chain import trongrid
from apps.invoices.chain.networks import usdt_config
from apps.invoices.models import Invoice, Lookup, Watch
from apps.invoices.watcher import next_poll_at
from apps.ledger.models import Entry
from apps.sandbox.usdt.chain import FAKE_CONTRACT, PAYER
from tests.support.api import conflict_reason, data_of
from tests.support.invoices import make_invoice, poll_now
from tests.support.outside import shared_file
from tests.support.pages import text_of
from tests.support.running import run_due_work

TEN = 10_000_000


def events_of(invoice):
    events = Event.objects.filter(subject_id=invoice.pk).order_by("created_at")
    return [event.type for event in events][1:]


def payments_of(invoice):
    return [transfer.status for transfer in invoice.transfers.all()]


def after_expiry(invoice, seconds):
    return int(invoice.expires_at.timestamp() + seconds) * 1000


@pytest.fixture
def expire(time_machine):
    return lambda invoice: time_machine.move_to(invoice.expires_at + timedelta(minutes=1))


def test_nothing_is_credited_until_the_block_is_final(chain, invoice):
    txid = chain.send(invoice, TEN, fate="held", at_ms=after_expiry(invoice, -60))
    assert (poll_now(invoice), payments_of(invoice)) == ("confirming", ["detected"])
    assert invoice.received_micros == 0

    chain.do("solidify", txid)

    assert [poll_now(invoice), poll_now(invoice)] == ["paid", "paid"]
    assert (invoice.received_micros, invoice.transfers.get().sender) == (TEN, PAYER)
    assert events_of(invoice) == ["payment.detected", "payment.confirmed", "invoice.paid"]
    assert not Entry.objects.exists(), "A partner's USDT is not ours"


@pytest.mark.parametrize(
    ("transactions", "status", "received", "problem"),
    [
        pytest.param([[TEN - 1]], "partial", TEN - 1, "", id="short"),
        pytest.param([[TEN - 1], [1], [0]], "partial", TEN - 1, "", id="dust settles nothing"),
        pytest.param([[4_000_000], [6_000_000]], "paid", TEN, "", id="split"),
        pytest.param([[TEN // 2, TEN // 2]], "paid", TEN, "", id="two in one transaction"),
        pytest.param([[TEN + 10_000]], "paid", TEN + 10_000, "overpaid", id="over"),
        pytest.param([[TEN + 9_999]], "paid", TEN + 9_999, "", id="dust over"),
        pytest.param([[2**200]], "pending", 0, "implausible_amount", id="absurd"),
    ],
)
def test_amounts(chain, invoice, transactions, status, received, problem):
    for amounts in transactions:
        chain.send(invoice, *amounts, listings=2)

    assert [poll_now(invoice), poll_now(invoice)] == [status, status]
    assert (invoice.received_micros, invoice.problem) == (received, problem)
    assert bool(invoice.flagged_at) == bool(problem)


def test_only_the_real_tokens_transfers_to_this_address_count(chain, invoice):
    worthless = [
        {"micros": TEN, "contract": FAKE_CONTRACT},
        {"micros": 2**256 - 1, "type": "Approval"},
        {"micros": TEN, "to": PAYER},
        {"micros": 9_999},
    ]
    chain.send(invoice, logs=worthless)
    assert (poll_now(invoice), payments_of(invoice)) == ("pending", [])

    chain.send(invoice, 1_000_000, logs=worthless)  # now the list includes such a transaction

    assert (poll_now(invoice), invoice.received_micros) == ("partial", 1_000_000)
    assert invoice.transfers.get().position == 4


def test_a_failed_transaction_pays_nothing(chain, invoice):
    chain.send(invoice, TEN, fails=True)

    assert (poll_now(invoice), payments_of(invoice), events_of(invoice)) == (
        "pending",
        ["failed"],
        [],
    )


@pytest.mark.parametrize(("ending", "status"), [([], "paid"), (["fail"], "pending")])
def test_a_reorganised_payment_is_invalidated_and_may_come_back(chain, invoice, ending, status):
    at_ms = int(invoice.created_at.timestamp() - 2) * 1000
    txid = chain.send(invoice, TEN, fate="held", at_ms=at_ms)
    assert (poll_now(invoice), payments_of(invoice)) == ("confirming", ["confirming"])

    chain.do("drop", txid)
    assert (poll_now(invoice), payments_of(invoice)) == ("pending", ["orphaned"])

    for action in (*ending, "solidify"):
        chain.do(action, txid)
    assert poll_now(invoice) == status
    assert payments_of(invoice) == ["failed" if ending else "confirmed"]


def test_lateness_depends_on_the_block_time_and_not_the_poll_time(chain, partner, expire):
    early, late = make_invoice(partner), make_invoice(partner)
    txid = chain.send(early, TEN, fate="held", at_ms=after_expiry(early, -1))
    chain.send(late, TEN, at_ms=after_expiry(late, 2))
    expire(late)

    assert (poll_now(early), poll_now(late)) == ("confirming", "expired")
    chain.do("solidify", txid)
    assert poll_now(early) == "paid"
    assert (late.problem, late.received_micros) == ("paid_late", TEN)
    assert events_of(late) == ["payment.detected", "payment.confirmed", "invoice.expired"]


def test_money_on_a_cancelled_invoice_goes_to_ops(chain, invoice, api, finance):
    chain.send(invoice, 4_000_000)
    poll_now(invoice)
    assert data_of(api.post(f"/invoices/{invoice.pk}/cancel"))["problem"] == "underpaid"
    assert conflict_reason(api.post(f"/invoices/{invoice.pk}/cancel")) == "invoice_cancelled"
    finance.do(invoice, "dismiss")
    assert invoice.pk not in text_of(finance.get("/admin/"))

    chain.send(invoice, 6_000_000)

    assert poll_now(invoice) == "cancelled"
    assert f"Paid Late: {invoice.pk}" in text_of(finance.get("/admin/"))


def test_every_page_is_read(chain, invoice):
    chain.send(invoice, *[1] * 450)
    chain.send(invoice, TEN)

    assert poll_now(invoice) == "paid"


@pytest.mark.parametrize(
    "fault_config", [{"faults": ["500"]}, {"faults": ["429"]}, {"variant": "node_error"}]
)
def test_an_error_is_never_read_as_nothing_paid(
    chain, simulators, invoice, expire, time_machine, fault_config
):
    chain.send(invoice, TEN)
    expire(invoice)
    simulators.set_faults("usdt", **fault_config)

    assert poll_now(invoice) == "pending"

    simulators.clear_faults()
    time_machine.shift(6)
    run_due_work(Watch)
    assert Invoice.objects.get().status == "paid"


@pytest.mark.parametrize(
    "body", [b"<html>", b"[]", b"{}", b'{"success": false, "data": [], "meta": {}}']
)
def test_an_unreadable_list_expires_nothing(settings, listener, invoice, expire, body):
    settings.USDT["live"]["url"], listener.reply = listener.url, lambda request: (200, {}, body)
    expire(invoice)

    assert poll_now(invoice) == "pending"


@pytest.mark.parametrize("status", [403, 429, 503])
def test_a_rate_limit_backs_off_every_address_for_longer_each_time(
    settings, listener, partner, invoice, time_machine, status
):
    settings.USDT["live"]["url"], listener.reply = listener.url, lambda request: (status, {}, b"")
    other, calls = make_invoice(partner), []

    for seconds in (0, 6, 6, 5):
        time_machine.move_to(timezone.now() + timedelta(seconds=seconds), tick=False)
        poll_now(invoice), poll_now(other)
        calls.append(len(listener.received))

    assert calls == [1, 2, 2, 3]
    assert listener.received[0].headers["TRON-PRO-API-KEY"] == settings.USDT["live"]["api_key"]


def test_a_watcher_that_keeps_failing_is_shown_to_ops(settings, invoice, finance):
    settings.USDT = {"live": {}, "test": {}}

    for _ in range(7):
        poll_now(invoice)

    assert "is not set to mainnet" in text_of(finance.get("/admin/"))


def test_an_address_costs_a_bounded_number_of_polls(chain, invoice, expire, time_machine):
    def polls_until(end):
        now, count = timezone.now(), 0
        while now and now < end:
            now, count = next_poll_at(invoice, now=now), count + 1
        return count

    poll_now(invoice)
    assert not work.perform_next(Watch), "The next poll is not due yet"
    assert 100 < polls_until(invoice.expires_at) < 220
    expire(invoice)
    assert poll_now(invoice) == "expired"
    assert 30 < polls_until(invoice.expires_at + timedelta(days=999)) < 80

    time_machine.shift(timedelta(days=31))
    poll_now(invoice)
    assert Watch.objects.get().state == "done"


def test_ops_submit_a_transaction_that_the_list_missed(chain, partner, invoice, expire, finance):
    txid = chain.send(invoice, TEN, listings=0)
    other = make_invoice(partner)
    expire(invoice)
    assert poll_now(invoice) == "expired"
    assert "64 digits" in text_of(finance.do(invoice, "submit_transaction", txid=txid[1:]))

    for each in (invoice, invoice, other):
        finance.do(each, "submit_transaction", txid=f"https://explorer.example/#/tx/{txid.upper()}")
    run_due_work(Lookup)

    assert (poll_now(invoice), invoice.received_micros, poll_now(other)) == ("paid", TEN, "expired")
    assert "paid no real USDT" in text_of(finance.get("/admin/"))


def test_ops_record_a_partners_refunds(chain, invoice, api, finance):
    chain.send(invoice, 12_500_000)
    poll_now(invoice)

    def refund(txid, typed):
        return finance.do(invoice, "record_refund", txid=txid * 64, micros=typed)

    assert "At most 12.50" in text_of(refund("a", "13"))
    for typed in ("0", "1,000", "-1", "1e3"):
        assert "above zero" in text_of(refund("a", typed))
    refund("a", "2,50")
    assert (poll_now(invoice), invoice.flagged_at) == ("paid", None)
    assert "recorded for this invoice already" in text_of(refund("a", "1"))
    refund("b", "")

    body = data_of(api.get(f"/invoices/{invoice.pk}"))
    assert body["status"] == "refunded"
    assert [each["amount_micros"] for each in body["refunds"]] == [2_500_000, TEN]
    assert events_of(invoice)[-2:] == ["invoice.refunded"] * 2


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.slow
def test_any_order_of_chain_events_ends_with_the_chains_own_total(chain, simulators, invoice, seed):
    rng, unsettled = random.Random(seed), []
    for _ in range(12):
        if unsettled and rng.random() < 0.6:
            action = rng.choice(["drop", "restore", "fail", "solidify"])
            chain.do(action, txid := rng.choice(unsettled))
            unsettled = [each for each in unsettled if (each, action) != (txid, "solidify")]
        else:
            amounts = rng.choices([1, 3_000_000, 5_000_000], k=rng.randint(1, 2))
            unsettled.append(chain.send(invoice, *amounts, fate="held", listings=rng.randint(1, 2)))
        poll_now(invoice)
    for txid in unsettled:
        chain.do("solidify", txid)
    poll_now(invoice)

    theirs = [p["micros"] for p in simulators.payments("usdt", None) if p["id"] == invoice.address]
    assert invoice.received_micros == sum(theirs) > 0
    assert events_of(invoice).count("invoice.paid") == (sum(theirs) >= TEN)


def test_the_recorded_responses_are_read(settings, listener, partner, time_machine):
    page = json.loads(shared_file("providers/samples/trongrid-trc20-page.json").read_text())
    receipt = json.loads(shared_file("providers/samples/tron-txinfo-success.json").read_text())
    row = {**page["data"][1], "transaction_id": receipt["id"]}

    def reply(request):
        if "fingerprint=2tmLC90HQEnpnJ02w3n" in request.path:
            body = {"success": True, "data": [row], "meta": {}}
        elif "getblock" in request.path:
            body = {"block_header": {"raw_data": {"number": receipt["blockNumber"] + 20}}}
        elif "trc20" in request.path:
            body = page
        else:
            body = receipt if receipt["id"] in request.path else {}
        return 200, {}, json.dumps(body).encode()

    settings.USDT, listener.reply = {"live": {"url": listener.url}, "test": {}}, reply
    time_machine.move_to(receipt["blockTimeStamp"] / 1000)
    item = {"name": "Lantern", "quantity": 1, "unit_price_cents": 350}
    invoice = make_invoice(partner, items=[item])
    Invoice.objects.update(address=row["to"])

    listed = trongrid.TronGrid(usdt_config("live")).incoming(row["to"], since=timezone.now())

    assert [each.micros for each in listed] == [1_062_000_000, 863_399_098, 1_062_000_000]
    assert (poll_now(invoice), invoice.received_micros) == ("paid", 3_500_000)
    transfer = invoice.transfers.get()
    assert (transfer.sender, transfer.confirmations) == (page["data"][0]["to"], 20)
