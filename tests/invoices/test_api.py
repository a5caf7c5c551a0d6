from datetime import timedelta

import pytest
from django.utils import timezone

from apps.invoices.models import Invoice
from apps.webhooks.models import Delivery
from tests.support.api import conflict_reason, data_of, ids_in, invalid_field
from tests.support.factories import PartnerFactory
from tests.support.invoices import add_receiving_key, make_invoice, new_invoice, receive
from tests.support.running import run_due_work


@pytest.fixture(autouse=True)
def _receiving_key(simulators, partner):
    add_receiving_key(partner)


def item(**changes):
    return {"items": [{"name": "Lanterns", "quantity": 1, "unit_price_cents": 100, **changes}]}


def test_totals_are_added_up_and_the_usdt_is_rounded_up(api):
    metadata = {"order_id": " 7 ", "n": 1, "gift": True}
    body = new_invoice(currency="ZAR", tax_cents=190_00, expires_in=600, metadata=metadata)

    created = data_of(api.post("/invoices", body), 201)

    assert (created["subtotal_cents"], created["total_cents"], created["rate"]) == (
        10_00,
        200_00,
        "18.45",
    )
    assert (created["usdt_amount"], created["usdt_amount_micros"]) == ("10.85", 10_850_000)
    assert (created["status"], created["problem"], created["metadata"]) == (
        "pending",
        None,
        metadata,
    )
    assert created["customer_url"] == f"http://testserver/invoice/{created['id']}"
    invoice = Invoice.objects.get()
    assert invoice.expires_at - invoice.created_at == timedelta(minutes=10)


@pytest.mark.parametrize("method", ["PATCH", "PUT", "DELETE"])
def test_an_invoice_cannot_be_edited(api, invoice, method):
    assert api.request(method, f"/invoices/{invoice.pk}", {"title": "New"}).status_code == 405


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"items": []}, "items"),
        ({"items": item()["items"] * 101}, "items"),
        (item(unit_price_cents=0), "items"),
        (item(quantity=1_000_000, unit_price_cents=10**9), "items"),
        (item(unit_price_cents=9.99), "items[0].unit_price_cents"),
        (item(unit_price_cents=-1), "items[0].unit_price_cents"),
        (item(quantity=0), "items[0].quantity"),
        (item(unit_price=1), "items[0].unit_price"),
        ({"title": "a\x00"}, "title"),
        ({"currency": "MYR"}, "currency"),
        ({"currency": ["ZAR"]}, "currency"),
        ({"expires_in": 0}, "expires_in"),
        ({"metadata": {"a": "\ud800"}}, "metadata.a"),
        ({"metadata": {"a": {"b": 1}}}, "metadata.a"),
        ({"metadata": {"a": "b" * 501}}, "metadata.a"),
    ],
)
def test_bad_input_names_its_field(api, changes, field):
    assert invalid_field(api.post("/invoices", new_invoice(**changes))) == field


@pytest.mark.parametrize(
    "fault_config", [{"faults": ["429"]}, *({"variant": v} for v in ("stale", "zero", "disabled"))]
)
def test_with_no_fresh_rate_no_invoice_is_made(api, simulators, fault_config):
    simulators.set_faults("luno", **fault_config)

    assert conflict_reason(api.post("/invoices", new_invoice(currency="ZAR"))) == "no_fresh_rate"
    assert not Invoice.objects.exists()


def test_a_rate_is_fixed_on_its_invoice_and_reused_only_while_fresh(api, simulators, time_machine):
    def create():
        return api.post("/invoices", new_invoice(currency="ZAR"))

    first = data_of(create(), 201)
    simulators.set_faults("luno", variant="20")
    assert data_of(create(), 201)["rate"] == "18.45"
    time_machine.move_to(timezone.now() + timedelta(minutes=1))
    assert data_of(create(), 201)["usdt_amount"] == "0.50"
    assert data_of(api.get(f"/invoices/{first['id']}"))["usdt_amount"] == "0.55"

    simulators.set_faults("luno", faults=["500"] * 2)
    time_machine.shift(60)
    assert data_of(create(), 201)["rate"] == "20"
    time_machine.shift(300)
    assert conflict_reason(create()) == "no_fresh_rate"


def test_it_is_off_unless_configured(api, settings):
    settings.USDT = {"live": {}, "test": {}}

    assert conflict_reason(api.post("/invoices", new_invoice())) == "invoices_off"


def test_an_invoice_shows_its_payments_history_and_deliveries(api, listener, partner):
    data_of(api.post("/webhooks", {"url": listener.url, "events": ["invoice.paid"]}), 201)
    invoice = receive(make_invoice(partner), 10_000_000)
    run_due_work(Delivery)

    body = data_of(api.get(f"/invoices/{invoice.pk}"))

    assert [(p["tx_hash"], p["status"]) for p in body["payments"]] == [("ab" * 32, "confirmed")]
    assert [entry["event"] for entry in body["audit_log"]] == [
        *("invoice.created", "payment.detected", "payment.confirmed", "invoice.paid")
    ]
    assert [(d["url"], d["status"]) for d in body["webhook_deliveries"]] == [
        (listener.url, "delivered")
    ]
    assert listener.received[0].json["data"]["invoice"]["confirmed_micros"] == 10_000_000
    assert conflict_reason(api.post(f"/invoices/{invoice.pk}/cancel")) == "invoice_paid"


def test_the_list_filters(api, partner):
    small, large = make_invoice(partner, **item()), receive(make_invoice(partner), 10_000_000)

    for query, expected in {
        "status=paid": [large.pk],
        "amount_gte=1000": [large.pk],
        "amount_lte=999&offset=0": [small.pk],
        f"amount_gte={10**30}": [],
        "offset=1": [small.pk],
        "currency=ZAR": [],
    }.items():
        assert ids_in(api.get(f"/invoices?{query}")) == expected
    for query in ("amount_gte=9.99", "status=lost", "offset=-1"):
        assert invalid_field(api.get(f"/invoices?{query}")) == query.partition("=")[0]


def test_analytics_count_each_day_in_johannesburg(api, partner, time_machine):
    time_machine.move_to("2027-03-01T21:30:00+00:00")
    receive(make_invoice(partner), 10_000_000)
    time_machine.shift(3600)
    make_invoice(partner, **item()), make_invoice(partner, "test"), make_invoice(PartnerFactory())

    body = data_of(api.get("/analytics?period=3d"))

    assert [(day["date"], day["invoices"], day["paid"]) for day in body["time_series"]] == [
        *(("2027-02-28", 0, 0), ("2027-03-01", 1, 1), ("2027-03-02", 1, 0))
    ]
    assert list(body["metrics"].values()) == [2, 11_000_000, 1, 10_000_000, 50.0, 5_500_000]
    assert [(c["currency"], c["amount_cents"]) for c in body["by_currency"]] == [("USD", 11_00)]
    for group_by in ("week", "month"):
        series = data_of(api.get(f"/analytics?period=3d&group_by={group_by}"))["time_series"]
        assert [each["invoices"] for each in series] == [0, 2]
    for query in ("period=367d", "period=0d", "group_by=hour"):
        assert invalid_field(api.get(f"/analytics?{query}")) == query.partition("=")[0]
