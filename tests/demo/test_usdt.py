import httpx
import pytest
from playwright.sync_api import expect

from tests.demo.axe import violations_on
from tests.demo.steps import go_to_checkout, make_board, press_outcome
from tests.support.invoices import new_invoice

pytestmark = pytest.mark.slow


def pay(page, outcome):
    page.get_by_role("link", name="in the simulator").click()
    press_outcome(page, outcome)


def test_a_guest_pays_a_board_in_usdt_in_two_transfers(demo, new_page):
    page, board = new_page(viewport={"width": 360, "height": 740}), make_board(demo)
    go_to_checkout(page, board["public_url"], provider="usdt", name="Oupa")
    expect(page.get_by_role("heading", level=1)).to_have_text("Send 10.85 USDT")
    expect(page.get_by_role("timer")).to_contain_text("29:5")
    assert violations_on(page) == []

    pay(page, "short")
    expect(page.get_by_role("heading", level=1)).to_have_text("Send 5.43 USDT more")
    page.route("**/status", lambda route: route.abort())  # so that no reload interrupts axe
    page.reload()
    assert violations_on(page) == []
    page.unroute("**/status")
    pay(page, "paid")

    expect(page.get_by_role("heading", level=1)).to_have_text("Thank you, Oupa!")
    assert demo.api().get(f"/dream-boards/{board['id']}").json()["data"]["raised_cents"] == 200_00
    theirs = httpx.get(f"{demo.summary['simulator_url']}/control/usdt/payments", trust_env=False)
    assert 200_09 in [payment["cents"] for payment in theirs.json()]


def test_each_sample_partner_can_bill_at_once(demo, page):
    for key in ("main", "main_test", "other"):
        response = demo.api(key).post("/invoices", json=new_invoice(currency="ZAR"))
        assert response.status_code == 201, response.text
    demo.api("other").post(f"/invoices/{response.json()['data']['id']}/cancel")

    page.goto(response.json()["data"]["customer_url"])

    expect(page.get_by_role("heading", level=1)).to_have_text("This invoice was cancelled")
    assert violations_on(page) == []
