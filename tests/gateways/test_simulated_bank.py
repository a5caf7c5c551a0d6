"""The simulated bank, the simulators' clock, and the sender of a simulated USDT transfer."""

from datetime import UTC, datetime, timedelta

import pytest

from apps.sandbox import base58
from apps.sandbox.usdt.chain import PAYER


def add_line(simulators, day, cents, text, **fields):
    simulators.set_clock(datetime.fromisoformat(f"{day}T09:00:00+02:00"))
    body = {"currency": "ZAR", "cents": cents, "text": text, **fields}
    simulators.http.post("/control/bank/lines", json=body).raise_for_status()


def statement(simulators, **query):
    return simulators.http.get("/bank/statement", params=query).raise_for_status().text.splitlines()


def test_statements_list_the_lines_and_the_monthly_fee_but_not_a_skim(own_simulators):
    add_line(own_simulators, "2027-02-27", 1000_00, "TOP-UP", source="owner")
    add_line(own_simulators, "2027-03-02", -970_00, "GIFT, T & J\n<1>")
    add_line(own_simulators, "2027-03-03", 5, "INTEREST")
    own_simulators.http.post("/control/bank/skim", json={"currency": "ZAR", "cents": 1_00})

    assert [(line["day"], line["source"]) for line in own_simulators.bank_lines()] == [
        *(("2027-02-27", "owner"), ("2027-03-01", "charge")),
        *(("2027-03-02", ""), ("2027-03-03", "")),
    ]
    assert statement(own_simulators, **{"from": "2027-03-01", "to": "2027-03-02"})[3:] == [
        "Account:, 62000000001, [Cheque Account]",
        "Balance:, -35.00, -35.00",
        "",
        "Date, Amount, Balance, Description",
        "2027/03/02, -970.00, -35.00, GIFT, T & J <1>",
        "2027/03/01, -65.00, 935.00, #MONTHLY ACCOUNT FEE",
    ]
    ofx = statement(own_simulators, format="ofx")
    assert {"<BALAMT>-35.95", "<TRNAMT>0.05", "<MEMO>GIFT, T &amp; J &lt;1&gt;"} <= set(ofx)
    assert ofx.count("<STMTTRN>") == 4
    assert "Balance:, 0.00, 0.00" in statement(own_simulators, currency="MYR")


def test_the_page_makes_payments_and_deposits(own_simulators):
    def submit(direction, amount):
        form = {"currency": "ZAR", "direction": direction, "amount": amount, "reference": "PO 1"}
        return own_simulators.http.post("/bank", data=form, follow_redirects=True)

    submit("deposit", "1 000")
    assert "R29.50" in submit("payment", "970,50").text
    assert {submit("payment", bad).status_code for bad in ("0", "-5", "1.234", "")} == {400}
    assert own_simulators.http.post("/bank/settle", follow_redirects=True).is_success
    assert [line["cents"] for line in own_simulators.bank_lines()] == [1000_00, -970_50]


def test_the_clock_runs_on_from_a_moment_and_returns_to_real_time(own_simulators):
    def chain_time():
        block = own_simulators.http.get("/usdt/nile/wallet/getblock").json()
        return datetime.fromtimestamp(block["block_header"]["raw_data"]["timestamp"] / 1000, UTC)

    earlier = datetime.now(UTC) - timedelta(days=30)
    own_simulators.set_clock(earlier)
    assert earlier - timedelta(seconds=1) < chain_time() < earlier + timedelta(minutes=1)

    own_simulators.set_clock(None)
    assert abs(chain_time() - datetime.now(UTC)) < timedelta(minutes=1)


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/control/clock", {"now": "soon"}),
        ("/control/clock", {"time": "2027-01-01"}),
        ("/control/bank/lines", {"currency": "USD", "cents": 1}),
        ("/control/bank/skim", {"currency": "ZAR", "cents": 1.5}),
        ("/bank/statement?format=pdf", None),
        ("/bank/statement?from=yesterday", None),
        ("/bank/statement?from=2020-02-02&to=2020-02-01", None),
    ],
)
def test_bad_input_is_refused(simulators, path, body):
    assert simulators.http.request("POST" if body else "GET", path, json=body).status_code == 400


def test_a_usdt_transfer_can_name_its_sender(simulators):
    sender, to = (base58.encode(b"\x41" + name * 20) for name in (b"s", b"t"))
    logs = [{"from": sender, "to": to, "micros": 1}, {"to": to, "micros": 2}]
    sent = simulators.http.post("/usdt/nile/send", json={"logs": logs}).json()

    rows = simulators.http.get(f"/usdt/nile/v1/accounts/{to}/transactions/trc20").json()["data"]
    receipt = simulators.http.get(f"/usdt/nile/wallet/gettransactioninfobyid?value={sent['id']}")

    assert [row["from"] for row in rows] == [sender, PAYER]
    assert receipt.json()["log"][0]["topics"][1].endswith((b"s" * 20).hex())


def test_a_reset_forgets_the_records_and_the_faults(own_simulators):
    add_line(own_simulators, "2027-02-27", 1000_00, "TOP-UP")
    own_simulators.set_faults("payfast", decline=True)

    own_simulators.reset()

    assert own_simulators.bank_lines() == []
    assert own_simulators.http.get("/control/payfast").json()["decline"] is False
