import io
from datetime import timedelta

import pytest
import segno
from django.utils import timezone
from PIL import Image

from apps.invoices.models import Watch
from tests.support.api import data_of, error_of, invalid_field
from tests.support.invoices import make_invoice, receive
from tests.support.pages import html_of, text_of

JSON = {"Accept": "application/json"}
# What a bare fetch() from another site sends.
FETCH = {"Accept": "*/*", "Origin": "https://shop.example", "Sec-Fetch-Mode": "cors"}


def test_the_page_says_what_to_send_and_escapes_html(client, partner):
    invoice = make_invoice(partner, title="<b>{{ x }}</b>", metadata={"secret": "hush"})

    page = client.get(invoice.get_absolute_url())

    for text in ("Send 10.00 USDT", "Only USDT on TRON (TRC-20)", "<b>{{ x }}</b>", "US$10"):
        assert text in text_of(page)
    assert [b["data-copy"] for b in html_of(page).select("[data-copy]")] == [
        invoice.address,
        "10.00",
    ]
    assert "hush" not in page.text
    assert "/sandbox" not in page.text
    assert "Accept" in page["Vary"]


def test_a_part_payment_changes_the_page_and_shows_only_public_data(client, invoice):
    url = invoice.get_absolute_url()
    seen = html_of(client.get(url)).select_one("[data-seen]")["data-seen"]
    assert client.get(f"{url}/status").json()["version"] == seen

    receive(invoice, 6_064_001)

    status, detail = client.get(f"{url}/status"), client.get(url, headers=JSON)
    assert status.json()["version"] != seen
    assert data_of(status)["payment_progress"]["percent"] == 60.64
    assert "Send 3.94 USDT more" in text_of(client.get(url))
    assert data_of(detail)["status"] == "partial"
    assert not {"metadata", "audit_log"} & set(data_of(detail))
    assert "ab" * 32 not in detail.text


def test_the_address_leaves_the_page_when_the_time_is_up(client, invoice, time_machine):
    time_machine.move_to(invoice.expires_at)

    page = client.get(invoice.get_absolute_url())

    assert "The time is up" in text_of(page)
    assert invoice.address not in page.text


def test_opening_the_page_brings_the_next_poll_forward(client, invoice):
    Watch.objects.update(state="done", due_at=timezone.now() + timedelta(days=1))

    client.get(invoice.get_absolute_url())

    assert Watch.due(timezone.now() + timedelta(seconds=5)).exists()


@pytest.mark.parametrize("size", [128, 256, 512])
def test_the_qr_code_is_the_bare_address_at_the_requested_size(client, invoice, size):
    url = f"{invoice.get_absolute_url()}/qr?size={size}"
    expected = [list(row) for row in segno.make(invoice.address, error="m").matrix_iter()]

    picture = Image.open(io.BytesIO(client.get(url).content))

    scale, margin = size // len(expected), size % len(expected) // 2
    at = [margin + scale * n for n in range(len(expected))]
    assert picture.size == (size, size)
    assert [[int(not picture.getpixel((x, y))) for x in at] for y in at] == expected
    assert client.get(f"{url}&format=svg").text.startswith(f'<svg width="{size}" height="{size}"')


def test_errors_are_json_or_html_as_requested(client, invoice):
    url = invoice.get_absolute_url()

    assert invalid_field(client.get(f"{url}/qr?size=300")) == "size"
    assert invalid_field(client.get(f"{url}/qr?format=gif")) == "format"
    assert error_of(client.get("/invoice/inv_x", headers=JSON), 404)["code"] == "not_found"
    assert "cannot find" in text_of(client.get("/invoice/inv_x"))


@pytest.mark.parametrize(("route", "limit"), [("", 30), ("/status", 60), ("/qr", 20)])
def test_one_caller_is_limited_and_no_one_else(client, invoice, time_machine, route, limit):
    time_machine.move_to(timezone.now(), tick=False)
    url = invoice.get_absolute_url() + route

    responses = [client.get(url, headers=JSON) for _ in range(limit + 1)]

    assert [response.status_code for response in responses] == [200] * limit + [429]
    assert int(responses[-1]["Retry-After"]) > 0
    assert responses[-1]["Access-Control-Allow-Origin"] == "*"
    assert "Retry-After" in responses[-1]["Access-Control-Expose-Headers"]
    assert client.get(url, REMOTE_ADDR="198.51.100.7").status_code == 200


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        (FETCH, "application/json"),
        ({"Accept": "*/*", "Sec-Fetch-Mode": "cors"}, "application/json"),
        ({"Accept": "*/*", "Origin": "https://shop.example"}, "application/json"),
        ({"Accept": "application/json, text/plain, */*"}, "application/json"),
        ({**FETCH, "Accept": "text/html"}, "text/html"),
        ({"Accept": "*/*"}, "text/html"),
        ({"Accept": "*/*", "Origin": "null", "Sec-Fetch-Mode": "navigate"}, "text/html"),
        ({"Accept": "text/html,application/xml;q=0.9,*/*;q=0.8"}, "text/html"),
    ],
)
def test_a_script_gets_json_and_a_person_or_a_preview_the_page(client, invoice, headers, expected):
    for url, status in [(invoice.get_absolute_url(), 200), ("/invoice/inv_x", 404)]:
        response = client.get(url, headers=headers)

        assert (response.status_code, response["Content-Type"].split(";")[0]) == (status, expected)
        assert {"Accept", "Origin", "Sec-Fetch-Mode"} <= set(response["Vary"].split(", "))
        assert ("Access-Control-Allow-Origin" in response) == (expected == "application/json")


@pytest.mark.parametrize("route", ["", "/status", "/qr", "/qr?size=1"])
def test_any_site_can_read_the_payers_routes_without_credentials(client, partner, route):
    url = make_invoice(partner, metadata={"secret": "hush"}).get_absolute_url() + route

    preflight, response = client.options(url, headers=FETCH), client.get(url, headers=FETCH)

    assert (preflight.status_code, preflight["Access-Control-Allow-Methods"]) == (204, "GET, HEAD")
    for each in (preflight, response):
        assert each["Access-Control-Allow-Origin"] == "*"
        assert "Access-Control-Allow-Credentials" not in each
        assert not each.cookies
    assert b"hush" not in response.content
