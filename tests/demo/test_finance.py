"""Finance's morning, on the demo's sample month."""

import httpx
from playwright.sync_api import expect

from tests.demo.steps import add_staff, sign_in_as_staff


def test_finance_uploads_a_statement_explains_a_line_and_reads_the_proof(page, demo, tmp_path):
    bank = httpx.Client(base_url=demo.summary["simulator_url"], trust_env=False)
    line = {"currency": "ZAR", "cents": -123_45, "text": "DEBIT ORDER SAMPLE PRINTING"}
    bank.post("/control/bank/lines", json=line).raise_for_status()
    (statement := tmp_path / "statement.csv").write_bytes(bank.get("/bank/statement").content)
    sign_in_as_staff(page, **add_staff(demo, "finance"))

    page.get_by_role("link", name="Daily proof").first.click()
    for outcome in ("of which not matched: 1", "New lines: 0"):
        page.get_by_role("link", name="Upload a bank statement").click()
        page.get_by_label("Statement").set_input_files(statement)
        page.get_by_role("button", name="Upload").click()
        expect(page.locator(".messagelist")).to_contain_text(outcome)

    page.get_by_role("link", name="SAMPLE PRINTING").click()
    page.get_by_role("link", name="Explain").click()
    page.get_by_label("The operator’s own money").check()
    page.get_by_label("Reason").fill("Our own printing bill")
    page.get_by_role("button", name="Explain").click()
    expect(page.get_by_role("link", name="Undo the match")).to_be_visible()

    page.goto("/admin/cash/")
    expect(page.locator("#ZAR h2")).to_have_text("ZAR: the cash covers what we owe")
    expect(page.locator("#ZAR")).not_to_contain_text("SAMPLE PRINTING")
    expect(page.locator("#ZAR")).to_contain_text("proved to today")

    page.goto("/admin/statement/")
    expect(page.get_by_text("Trial balance").first).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("button", name="Journal as Beancount").click()
    assert "Assets:Bank" in download.value.path().read_text()
