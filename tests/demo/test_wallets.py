import json
import re
from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from playwright.sync_api import expect

from tests.demo.axe import violations_by_state
from tests.demo.steps import go_to_checkout, make_board, press_outcome, sign_in
from tests.demo.test_js_client import package, run  # noqa: F401
from tests.support.running import eventually

pytestmark = pytest.mark.slow

CLIENT_SCRIPT = """
import { ChipInClient } from "@chipin/sdk";

const { wallets } = new ChipInClient({ apiKey: process.env.CHIPIN_TEST_KEY! });
const userId = process.argv[2]!;
const wallet = (await wallets.list(userId)).data[0]!;
const order = { walletId: wallet.id, amountCents: 29_00, currency: "ZAR", metadata: { a_b: 1 } };
const { id, status } = await wallets.createTransaction(userId, order);
await wallets.reverseTransaction(id, { reason: "No signal" });
const listed = (await wallets.listTransactions({ userId })).data;
const now = await wallets.getTransaction(id);
console.log(JSON.stringify([wallet.balanceCents, status, now.status, now.metadata, listed.length]));
"""


@pytest.fixture
def page(new_page):
    return new_page(viewport={"width": 360, "height": 740})


def press(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).click()


def close_into_wallet(demo, key, board):
    api = demo.api(key)
    eventually(lambda: api.get(f"/dream-boards/{board['id']}").json()["data"]["raised_cents"])
    api.post(f"/dream-boards/{board['id']}/close")
    eventually(
        lambda: api.get(f"/dream-boards/{board['id']}").json()["data"]["status"] == "paid_out"
    )


def buy(page, phone, product="R29 of airtime"):
    page.get_by_label(product).check()
    page.get_by_label("Phone number").fill(phone)
    press(page, "Buy")


def wallet_tour(page, demo, address):
    """Yield the name of each state, with the page in it."""
    board = make_board(demo, payout_method="wallet_credit", payout_email=address)
    go_to_checkout(page, board["public_url"], amount="500")
    press_outcome(page)
    page.goto(eventually(lambda: demo.links_mailed(address, "Confirm your address"))[0])
    yield "confirm-address"
    press(page, "Yes, send it to me")
    close_into_wallet(demo, "main", board)

    page.goto("/sandbox/shop")
    yield "shop"
    consent_url = page.get_by_role("link", name="Connect my ChipIn wallet").get_attribute("href")
    sign_in(page, demo, address, start_at=consent_url)
    expect(page.get_by_role("heading")).to_contain_text("Let Sample Airtime Shop use your wallet?")
    yield "consent"
    page.get_by_label("The most they can spend").fill("100")
    press(page, "Allow")
    buy(page, "082 555 0123")
    expect(page.get_by_role("heading")).to_have_text("Topped up")
    yield "bought"
    press(page, "Back to the shop")
    buy(page, "082 555 0123", "1 GB of data")
    expect(page.get_by_role("alert")).to_contain_text("Only R71 is left")
    yield "over-the-limit"
    buy(page, "082 555 0000")
    expect(page.get_by_text("The money is back in your wallet")).to_be_visible()

    page.goto(make_board(demo)["public_url"] + "/contribute")
    page.get_by_label("My wallet").check()
    yield "chip-in"
    press(page, "Continue to payment")
    page.goto("/dashboard")
    yield "dashboard"
    press(page, "My wallet")
    expect(page.locator(".balance")).to_have_text("R256")
    press(page, "Withdraw")
    page.get_by_label("Amount").fill("56")
    page.get_by_label("Account holder").fill("A Parent")
    page.get_by_label("Bank", exact=True).select_option("Capitec")
    page.get_by_label("Account number").fill("1234567890")
    yield "withdraw"
    press(page, "Withdraw")
    expect(page.locator(".balance")).to_have_text("R200")
    yield "wallet"
    press(page, "Change limit")
    yield "limit"
    press(page, "Back")
    press(page, "Revoke")
    page.goto("/sandbox/shop")
    expect(page.get_by_role("link", name="Connect my ChipIn wallet")).to_be_visible()
    page.goto("/wallet/consent?partner=sample-toys")
    yield "bad-link"


def test_from_a_closed_board_to_airtime_on_accessible_pages(page, demo, address):
    assert violations_by_state(page, wallet_tour(page, demo, address)) == {}

    eventually(lambda: [m for m in demo.mails(address) if "You spent R29" in m["Subject"]])


def test_consent_returns_to_another_origin_and_the_client_spends(
    page,
    demo,
    address,
    package,  # noqa: F811
):
    board = make_board(demo, "main_test", payout_method="wallet_credit", payout_email=address)
    gift = {"amount_cents": 100_00}
    demo.api("main_test").post(f"/test/dream-boards/{board['id']}/contributions", json=gift)
    close_into_wallet(demo, "main_test", board)
    other_origin_url = f"http://localhost:{demo.port}/sandbox/wallet-return"
    partner = "Partner.objects.get(slug='sample-toys')"
    demo.manage(
        "shell",
        "-c",
        f"ReturnUrl.objects.create(partner={partner}, mode='test', url='{other_origin_url}')",
    ).check_returncode()

    query = urlencode({"partner": "sample-toys", "mode": "test", "return_url": other_origin_url})
    sign_in(page, demo, address, start_at=f"/wallet/consent?{query}")
    press(page, "Allow")
    expect(page).to_have_url(re.compile(f"^{other_origin_url}"))

    (package / "test" / "by-the-client.ts").write_text(CLIENT_SCRIPT)
    run(package, "npm", "run", "build")
    user_id = dict(parse_qsl(urlsplit(page.url).query))["user_id"]
    printed = run(package, "node", "dist/test/by-the-client.js", user_id, demo=demo)
    assert json.loads(printed) == [97_00, "pending", "reversed", {"a_b": 1}, 1]
