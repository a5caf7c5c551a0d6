import hashlib
import hmac
import json
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from uuid import uuid4

import pytest
from django.utils import timezone

from apps.core import outbound
from apps.gateways import checks, registry
from apps.gateways.paystack.rail import PaystackRail
from apps.gateways.rails import (
    BankAccount,
    DuplicateReferenceError,
    Identity,
    InsufficientBalanceError,
    InvalidAccountError,
    TransferOrder,
)
from apps.gateways.types import (
    DeclinedError,
    GatewayUnavailableError,
    InvalidRequestError,
    UnreadableResponseError,
)
from tests.support.outside import shared_file

CONTROL = "/control/paystack-transfers"
ACCOUNT = BankAccount("T Mokoena", "62123456789", "250655")
IDENTITY = Identity("8001015009087")
ORDER = TransferOrder("a-reference-of-ours", 500_00, "RCP_1", "Gift")
TRANSFER = {"id": 1, "transfer_code": "TRF_1", "reference": ORDER.reference, "domain": "test"} | {
    "status": "success",
    "amount": 500_00,
    "currency": "ZAR",
}


class Paystack:
    """The rail against its simulator, with R1 000 to send."""

    def __init__(self, simulators):
        self.simulators, self.rail = simulators, registry.find_rail("paystack_balance")
        self.post("balance", cents=1000_00)

    def post(self, path, **body):
        self.simulators.http.post(f"{CONTROL}/{path}", json=body).raise_for_status()

    def behave(self, variant="", **config):
        self.simulators.set_faults("paystack-transfers", variant=variant, hang_seconds=0, **config)

    def order(self, number=ACCOUNT.number, cents=500_00):
        recipient = self.rail.create_recipient(BankAccount("T Mokoena", number, "250655"))
        return TransferOrder(str(uuid4()), cents, recipient, "Gift")

    def events(self, reference):
        return self.simulators.notifications("paystack-transfers", reference)


@pytest.fixture
def paystack(simulators):
    return Paystack(simulators)


@pytest.fixture
def answering(monkeypatch):
    """Return a function that makes a test-mode rail, whose every call gets one answer."""

    def make(body, status=200):
        content = body if isinstance(body, bytes) else json.dumps(body).encode()
        reply = outbound.Response(status=status, headers={}, body=content)
        monkeypatch.setattr(outbound, "request", lambda *args, **kwargs: reply)
        return PaystackRail("test", {"secret_key": "sk_test_1"})

    return make


def sample(name):
    return json.loads(shared_file(f"providers/samples/paystack-{name}.json").read_text())


@pytest.mark.parametrize(
    ("switch", "is_on", "is_valid"),
    [("true", True, True), ("", False, True), ("False", False, True), ("ture", False, False)],
)
def test_transfers_are_off_unless_switched_on(settings, switch, is_on, is_valid):
    options = {"secret_key": "sk_live_1", "transfers": switch}
    settings.GATEWAYS = {"live": {"paystack": options}, "test": {}}

    assert (registry.rail() is not None) == is_on
    assert registry.find_rail("paystack_balance")
    problems = [error.msg for error in checks.check_providers_are_complete()]
    assert problems == ([] if is_valid else ["PAYSTACK_LIVE_TRANSFERS must be true or false."])


def test_a_rail_with_no_key_or_on_a_simulator_is_named_once_at_start_up(settings):
    options = {"transfers": "true", "url": "http://127.0.0.1/paystack"}
    settings.GATEWAYS = {"live": {"paystack": options}, "test": {}}

    assert (registry.rail(), registry.find_rail("paystack_balance")) == (None, None)
    [missing], [simulated] = checks.check_providers_are_complete(), checks.check_live_mode_is_real()
    assert missing.msg == "PAYSTACK_LIVE_SECRET_KEY is missing."
    assert simulated.msg.startswith("PAYSTACK_LIVE_URL")


def test_bidvest_is_not_among_the_banks(paystack):
    banks = {bank.branch_code: bank for bank in paystack.rail.banks()}

    assert "462005" not in banks
    assert banks["051001"].can_be_checked


@pytest.mark.parametrize(
    ("number", "is_theirs", "cost"),
    [
        ("6212345", True, 3_00),
        ("6210001", False, 3_00),
        ("6210004", False, 3_00),
        ("62", False, 0),
    ],
)
def test_an_account_check_needs_an_open_account_of_that_holder(paystack, number, is_theirs, cost):
    account = BankAccount("T Mokoena", number, "470010")

    assert paystack.rail.check_account(account, IDENTITY) is is_theirs
    assert paystack.rail.balance_cents() == 1000_00 - cost


@pytest.mark.parametrize(
    ("status", "outcome", "balance", "has_event"),
    [
        ("otp", "needs_code", 497_00, False),
        ("received", "pending", 497_00, False),
        ("pending", "pending", 497_00, False),
        ("success", "succeeded", 497_00, True),
        ("failed", "failed", 997_00, True),
        ("reversed", "failed", 997_00, True),
        ("abandoned", "not_approved", 1000_00, False),
        ("rejected", "not_approved", 1000_00, False),
        ("blocked", "not_approved", 1000_00, False),
    ],
)
def test_each_status_has_its_outcome_money_and_event(paystack, status, outcome, balance, has_event):
    paystack.behave("hold", notify="never")
    order, rail = paystack.order(), paystack.rail
    sent = rail.send(order)

    paystack.post(f"transfers/{order.reference}/{status}")

    found = rail.look_up(order.reference)
    assert (sent.outcome, sent.recipient) == ("pending", "")
    assert (found.outcome, found.id, found.recipient) == (outcome, sent.id, order.recipient)
    assert rail.balance_cents() == balance
    events = paystack.events(order.reference)
    assert len(events) == has_event
    for event in events:
        body, key = event["body"].encode(), rail.option("secret_key").encode()
        signature = hmac.new(key, body, hashlib.sha512).hexdigest()
        assert event["headers"]["x-paystack-signature"] == signature
        assert rail.reference_in(body) == order.reference


def test_of_simultaneous_calls_under_one_reference_one_makes_a_transfer(paystack):
    order = paystack.order(cents=100_00)

    with ThreadPoolExecutor(4) as pool:
        calls = [pool.submit(paystack.rail.send, order) for _ in range(4)]

    assert sum(isinstance(call.exception(), DuplicateReferenceError) for call in calls) == 3
    assert paystack.rail.balance_cents() == 897_00


def test_a_transfer_whose_answer_is_lost_is_found(paystack):
    paystack.behave("instant", faults=["timeout_after_acting"], faults_on="/transfer$")
    order = paystack.order()

    with pytest.raises(GatewayUnavailableError):
        paystack.rail.send(order)

    assert paystack.rail.look_up(order.reference).outcome == "succeeded"


@pytest.mark.parametrize(
    ("order", "error"),
    [({"cents": 997_01}, InsufficientBalanceError), ({"number": "6210001"}, InvalidAccountError)],
)
def test_a_refusal_creates_nothing(paystack, order, error):
    order = paystack.order(**order)

    with pytest.raises(error):
        paystack.rail.send(order)

    assert paystack.rail.look_up(order.reference) is None
    assert paystack.rail.balance_cents() == 1000_00


def test_only_the_right_code_releases_a_transfer(paystack):
    paystack.behave("otp")
    sent = paystack.rail.send(paystack.order())

    with pytest.raises(DeclinedError):
        paystack.rail.submit_code(sent.code, "000000")
    assert paystack.rail.look_up(sent.reference).outcome == "needs_code"
    paystack.rail.submit_code(sent.code, "123456")
    assert paystack.rail.look_up(sent.reference).status in ("pending", "success")


def test_transfers_end_by_the_simulators_clock(own_simulators):
    paystack, references = Paystack(own_simulators), []
    cases = [("", "6212345"), ("", "6210002"), ("", "6210003"), ("otp", "6212345")]
    for variant, number in [*cases, ("hold", "6212345"), ("lagging", "6212345")]:
        paystack.behave(variant, delay_seconds=600)
        references.append(paystack.rail.send(paystack.order(number, 100_00)).reference)
    assert paystack.rail.look_up(references[-1]) is None

    own_simulators.set_clock(timezone.now() + timedelta(minutes=31))

    statuses = [paystack.rail.look_up(reference).status for reference in references]
    assert statuses == ["success", "failed", "reversed", "abandoned", "pending", "success"]


def test_the_ledger_tells_transfers_payments_and_fees_apart(own_simulators):
    paystack = Paystack(own_simulators)
    paystack.behave("fee_rows")
    paystack.rail.page_size = 2
    paystack.post("top-up", cents=5000_00, reference="EXP123")
    sent = paystack.rail.send(paystack.order())
    paystack.rail.check_account(ACCOUNT, IDENTITY)
    paystack.post("ledger", cents=-20_00, model="Refund")
    paystack.post("ledger", cents=-50_00)

    lines = paystack.rail.balance_lines(timezone.localdate())

    assert [(line.kind, line.cents, line.transfer_id) for line in lines] == [
        ("unknown", 1000_00, ""),
        ("unknown", 5000_00, ""),
        ("fee", -50_00, ""),
        ("transfer", -500_00, sent.id),
        ("transfer", -3_00, sent.id),
        ("fee", -3_00, ""),
        ("payment", -20_00, ""),
        ("unknown", -50_00, ""),
    ]
    assert sum(line.cents for line in lines) == paystack.rail.balance_cents()


def test_the_dashboard_tops_up_and_fails_a_transfer(paystack):
    paystack.behave("hold")
    sent, http = paystack.rail.send(paystack.order()), paystack.simulators.http

    assert http.post("/paystack/", data={"amount": "lots"}).status_code == 400
    http.post("/paystack/", data={"amount": "200", "reference": "EXP123"})
    http.post("/paystack/", data={"transfer": sent.reference})

    assert "R1 195.00" in http.get("/paystack/dashboard").text
    line = paystack.simulators.bank_lines()[-1]
    assert (line["cents"], line["text"]) == (-200_00, "PAYSTACK EXP123")


@pytest.mark.parametrize(
    "change",
    [{"status": "held"}, {"domain": "live"}, {"reference": "x"}, {"amount": "5"}, {"id": None}],
)
def test_a_transfer_that_makes_no_sense_is_unreadable_and_not_failed(answering, change):
    assert answering({"data": TRANSFER}).send(ORDER).outcome == "succeeded"
    with pytest.raises(UnreadableResponseError):
        answering({"data": TRANSFER | change}).send(ORDER)


@pytest.mark.parametrize("page", [b"<h1>Not Found</h1>", {"message": "No such route"}])
def test_someone_elses_404_does_not_say_that_there_is_no_transfer(answering, page):
    with pytest.raises(UnreadableResponseError):
        answering(page, 404).look_up(ORDER.reference)


@pytest.mark.parametrize(
    ("message", "error"),
    [
        ("Please provide a unique reference.", DuplicateReferenceError),
        ("Your balance is not enough for it", InsufficientBalanceError),
        (f"Account closed: {ACCOUNT.number}", InvalidAccountError),
        (f"{IDENTITY.number} is not known", DeclinedError),
    ],
)
def test_an_older_error_is_known_by_its_message_and_quotes_no_number(answering, message, error):
    with pytest.raises(error) as raised:
        answering({"status": False, "message": message}, 400).send(ORDER)

    assert ACCOUNT.number not in str(raised.value)
    assert IDENTITY.number not in str(raised.value)


def test_a_recipient_at_another_bank_is_refused(answering):
    details = {"account_number": ACCOUNT.number, "bank_code": "632005"}
    rail = answering({"data": {"recipient_code": "RCP_1", "details": details}})

    with pytest.raises(DeclinedError) as raised:
        rail.create_recipient(ACCOUNT)

    assert raised.type is InvalidRequestError


@pytest.mark.parametrize(
    "body", [b"", b"[]", b'{"event": "charge.success", "data": {"reference": "abc"}}']
)
def test_another_notification_names_no_transfer(answering, body):
    assert answering({}).reference_in(body) == ""


def test_it_reads_paystacks_example_of_banks(answering):
    banks = answering(sample("banks-za")).banks()

    assert len(banks) == 11
    assert {bank.branch_code for bank in banks if bank.can_be_checked} >= {"051001", "470010"}


@pytest.mark.parametrize(
    ("name", "outcome", "cents"),
    [
        ("verify", "succeeded", 1000_00),
        ("success", "succeeded", 1000_00),
        ("failed", "failed", 2000_00),
    ],
)
def test_it_reads_paystacks_examples_of_transfers(answering, name, outcome, cents):
    example = sample(f"transfer-{name}")
    rail, reference = answering(example), example["data"]["reference"]

    found = rail.look_up(reference)

    assert (found.outcome, found.amount_cents, found.currency) == (outcome, cents, "NGN")
    assert found.recipient.startswith("RCP_")
    assert rail.reference_in(json.dumps(example).encode()) == (
        "" if name == "verify" else reference
    )


def test_it_reads_paystacks_example_of_a_ledger(answering):
    rail = answering(sample("balance-ledger") | {"meta": {"pageCount": 1}})
    assert rail.balance_lines(date(2021, 4, 7)) == []
    rail.currency = "NGN"

    *others, last = rail.balance_lines(date(2021, 4, 7))

    assert [line.kind for line in others] == ["payment"] * 4
    assert (last.kind, last.cents, last.day) == ("transfer", -500_00, date(2021, 4, 8))
    assert last.transfer_id == "56610600"
