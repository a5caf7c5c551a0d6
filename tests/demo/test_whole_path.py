import httpx
import pytest
from playwright.sync_api import expect

from tests.demo.boards import publish_board
from tests.demo.controls import press
from tests.demo.steps import (
    add_staff,
    go_to_checkout,
    make_board,
    press_outcome,
    sign_in_as_staff,
)
from tests.support.running import eventually
from tests.support.transfers import account

pytestmark = pytest.mark.slow


def confirm(page, button, **typed):
    for label, text in {**typed, "Reason": "Checked"}.items():
        page.get_by_label(label.replace("_", " ")).fill(text)
    with page.expect_navigation():
        page.get_by_role("button", name=button).click()


def wait_until_paid_out(parent):
    def is_paid_out():
        parent.reload()
        return parent.locator(".tag.paid_out").count()

    eventually(is_paid_out, seconds=40)


def test_a_parent_makes_a_board_guests_pay_and_ops_pay_it_out(demo, new_page, address):
    parent, guest, ops = new_page(), new_page(java_script_enabled=False), new_page()
    link = publish_board(new_page(), parent, demo, address, payout="Takealot gift card")

    for amount in ("200", "1 050,00"):
        go_to_checkout(guest, link, amount=amount, name="Gogo")
        press(guest, "at PayFast")
        press_outcome(guest)
        expect(guest.locator("h1")).to_have_text("Thank you, Gogo!")
    guest.goto(link)
    expect(guest.locator("main")).to_contain_text("R250 for charity")
    expect(guest.locator("main")).not_to_contain_text("skateboard")

    press(parent, "Go to your dashboard")
    press(parent, "Close and pay out")
    press(parent, "Close and pay out")

    sign_in_as_staff(ops, **demo.summary["ops"])
    item = ops.locator(".item", has_text=link.rpartition("/")[2]).filter(has_text="R970")
    item.get_by_role("link", name="Start paying").click()
    confirm(ops, "Start paying")
    item.get_by_role("link", name="Record as paid").click()
    confirm(ops, "Record as paid", Reference="REF 1", Gift_card_code="GIFT-7")

    wait_until_paid_out(parent)  # the charity's R242.50 goes by itself
    expect(parent.locator("main")).to_contain_text("GIFT-7")
    eventually(lambda: any("paid out" in mail["Subject"] for mail in demo.mails(address)))
    assert demo.manage("verify_books").stdout == "The books are in order.\n"


def test_a_new_boards_bank_payout_is_paid_with_no_member_of_staff(demo, new_page, address):
    parent, guest = new_page(), new_page()
    number = account()["number"]
    link = publish_board(
        parent, parent, demo, address, payout="Bank transfer", account_number=number
    )
    for name in ("Gogo", "Zoë", "Sipho"):
        email = f"{ord(name[0])}@example.com"
        go_to_checkout(guest, link, provider="paystack", name=name, email=email)
        press_outcome(guest)
        expect(guest.locator("h1")).to_have_text(f"Thank you, {name}!")

    press(parent, "Go to your dashboard")
    press(parent, "Close and pay out")
    press(parent, "Close and pay out")

    wait_until_paid_out(parent)
    made = httpx.get(
        f"{demo.summary['simulator_url']}/control/paystack-transfers/transfers", trust_env=False
    ).json()
    assert [(t["cents"], t["status"]) for t in made if t["account_number"] == number] == [
        (582_00, "success")
    ]
    eventually(lambda: any("paid out" in mail["Subject"] for mail in demo.mails(address)))


@pytest.mark.parametrize("provider", ["payfast", "ozow", "paystack", "chip"])
def test_a_guest_pays_at_each_provider(demo, page, provider):
    if provider == "chip":
        page.goto("/sandbox")
        url = page.locator("li", has_text="MYR").get_by_role("link").get_attribute("href")
    else:
        url = make_board(demo)["public_url"]

    go_to_checkout(page, url, amount="50", provider=provider, name="Gogo", email="gogo@example.com")
    press_outcome(page)

    expect(page.locator("h1")).to_have_text("Thank you, Gogo!")


def test_an_email_address_is_asked_for_only_while_paystack_is_chosen(demo, new_page):
    page = new_page(java_script_enabled=False)
    page.goto(make_board(demo)["public_url"] + "/contribute")
    label, email = page.locator("label[for=id_email]"), page.get_by_label("Email address")
    email.fill("gogo@example.com")

    page.locator("[name=provider][value=paystack]").check()
    assert label.inner_text() == "Email address needed to pay this way"
    assert email.bounding_box()["y"] < page.get_by_label("Your name").bounding_box()["y"]

    page.locator("[name=provider][value=ozow]").check()
    assert label.inner_text() == "Email address optional"
    expect(email).to_have_value("gogo@example.com")


def test_a_desktop_shows_snapscans_code_and_notices_the_phone_paying(demo, new_page):
    desktop, phone = new_page(viewport={"width": 1280, "height": 800}), new_page()
    go_to_checkout(desktop, make_board(demo)["public_url"], provider="snapscan", name="Gogo")
    expect(desktop.get_by_role("img", name="QR code")).to_be_visible()

    phone.goto(desktop.url)
    expect(phone.get_by_role("img", name="QR code")).to_be_hidden()
    press(phone, "Open SnapScan")
    press_outcome(phone)

    expect(desktop.locator("h1")).to_have_text("Thank you, Gogo!")


def test_an_ops_day(demo, new_page, tmp_path):
    guest, ops = new_page(), new_page(viewport={"width": 1280, "height": 800})
    board = make_board(demo)
    # With an address, the guest would be asked for an account and refunded with no one's help.
    go_to_checkout(guest, board["public_url"], provider="snapscan")
    press(guest, "Open SnapScan")
    press_outcome(guest)
    reference = guest.locator("dd").last.inner_text()
    guest.goto(f"{board['public_url']}/report")
    guest.get_by_label("It looks like a scam").check()
    press(guest, "Send the report")
    sign_in_as_staff(ops, **add_staff(demo, "finance"))

    # A reported board is hidden, and its one guest phones for a refund.
    ops.locator(".item", has_text=board["slug"]).get_by_role("link", name="Hide the board").click()
    confirm(ops, "Hide the board")
    assert guest.goto(board["public_url"]).status == 404
    ops.get_by_role("searchbox", name="Find a board").fill(reference)
    press(ops, "Find")
    press(ops, reference)
    ops.get_by_role("link", name="Refund", exact=True).click()
    confirm(ops, "Refund")

    # SnapScan cannot refund by API, so it comes back as a task.
    task = ops.locator("#manual_refunds .item", has_text=reference)
    eventually(lambda: ops.goto("/admin/") and task.count())
    task.get_by_role("link", name="Record as sent").click()
    ops.get_by_label("From our own bank account").check()
    confirm(ops, "Record as sent", Reference="EFT 12")
    expect(task).to_have_count(0)

    # The sample board's payout is paid in bulk.
    press(ops, "Payouts in bulk")
    press(ops, "Export them")
    confirm(ops, "Export the payouts")
    with ops.expect_download() as download:
        ops.get_by_role("link", name="Download the export").click()
    filled = download.value.path().read_bytes().replace(b'"","","PO', b'"BULK 1","","PO')
    (tmp_path / "paid.csv").write_bytes(filled)
    ops.get_by_label("Sheet").set_input_files(tmp_path / "paid.csv")
    press(ops, "Preview")
    confirm(ops, "Record these payouts")
    expect(ops.locator("#content")).to_contain_text("No export is waiting to be paid")
    ops.goto("/admin/")
    expect(ops.locator("#payouts_due")).to_have_count(0)
    assert demo.manage("verify_books").returncode == 0
