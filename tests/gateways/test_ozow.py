from datetime import UTC, datetime

import pytest
from django.core.cache import cache

from apps.contributions.checkout import build_order
from apps.contributions.models import Payment, Refund
from apps.contributions.reconciliation.daily_comparison import compare
from apps.contributions.reconciliation.polling import reconcile_recent_payments
from apps.core.encryption import encrypt
from apps.gateways.ozow import Ozow
from apps.gateways.types import GatewayUnavailableError, WebhookRequest, WebhookVerificationError
from apps.ops import search
from tests.gateways.helpers import differences, edit_ozow_rows, status_after
from tests.support.factories import BoardFactory, start
from tests.support.guest import Guest
from tests.support.outside import known_answers


@pytest.fixture
def provider():
    return "ozow"


@pytest.mark.parametrize(("given", "expected"), known_answers("ozow_svix"))
def test_svix_signatures(given, expected, time_machine):
    time_machine.move_to(datetime.fromtimestamp(given["now"], UTC), tick=False)
    gateway = Ozow("live", {"webhook_secrets": f"whsec_b3RoZXI=,{given['secret']}"})

    try:
        gateway.authenticate(
            WebhookRequest(given["raw_body"].encode(), given["headers"], "127.0.0.1")
        )
    except WebhookVerificationError:
        assert not expected["valid"]
    else:
        assert expected["valid"]


def test_a_full_event_works_like_a_thin_one(scenario):
    scenario.set_faults(variant="full")

    guest = scenario.paid_guest()

    assert '"TransactionId"' in guest.notifications()[0]["body"]
    assert guest.contribution.status == "completed"


def test_the_token_is_cached_and_renewed_when_refused(scenario, calls):
    scenario.paid_guest()
    assert sum(url.endswith("/token") for url in calls) == 1

    [key] = cache.keys("ozow-token:*")
    cache.set(key, encrypt("revoked"))

    assert scenario.paid_guest().contribution.status == "completed"
    assert sum(url.endswith("/token") for url in calls) == 2


def test_starting_a_checkout_again_gives_the_same_link(scenario):
    contribution = scenario.guest().contribution

    assert scenario.gateway.start_checkout(build_order(contribution)).id == contribution.checkout_id


def test_a_checkout_stays_open_while_ozow_says_that_its_link_works(scenario):
    guest = scenario.guest()

    scenario.advance_time(hours=2)

    guest.refresh()
    assert guest.contribution.status == "pending"


def test_a_second_transaction_on_one_link_is_refunded(scenario):
    guest = scenario.paid_guest()

    guest.press("paid")
    guest.deliver_notifications()
    for _ in range(2):
        scenario.advance_time(minutes=2)

    assert sorted(payment["returned_cents"] for payment in scenario.provider_payments(guest)) == [
        0,
        200_00,
    ]
    assert (Refund.objects.get().status, guest.board.raised_cents) == ("completed", 200_00)


@pytest.mark.parametrize(
    "page",
    ['{"results": [], "links": {"next": "HOST/elsewhere/v1/transactions"}}', "{}", "<html>"],
)
def test_a_list_that_leads_elsewhere_or_is_no_list_is_an_error(listener, page):
    token = b'{"access_token": "t", "expires_in": 14400}'
    page = page.replace("HOST", listener.url).encode()
    listener.reply = lambda request: (200, {}, token if request.path.endswith("token") else page)
    now = datetime.now(UTC)

    with pytest.raises(GatewayUnavailableError, match=r"at another address|cannot read"):
        list(Ozow("live", {"url": f"{listener.url}/v1"}).statement(now, now, []))

    assert len(listener.received) == 2


class TestBankReference:
    def test_it_leaves_room_for_the_sites_prefix(self, scenario, simulators):
        guest = scenario.guest()

        page = simulators.http.get(guest.provider_page).text

        assert f"CHIPINZA{guest.contribution.reference[:10]}." in page

    def test_ops_find_the_contribution_by_it(self, scenario):
        contribution = scenario.guest().contribution

        found = [match for matches in search.find(contribution.reference[:10]) for match in matches]

        assert found == [contribution]

    def test_a_prefix_that_leaves_no_room_stops_no_payment(self, scenario):
        scenario.set_faults(variant="long_prefix")

        assert scenario.paid_guest().contribution.status == "completed"

    def test_an_order_that_was_first_sent_with_another_one_still_opens(self, scenario):
        order = build_order(start(scenario.board, provider="ozow"))
        earlier = {
            "siteCode": scenario.gateway.option("site_code"),
            "amount": {"currency": "ZAR", "value": order.amount_cents / 100},
            "merchantReference": order.reference,
            "expireAt": order.expires_at.isoformat(),
        }
        unanswered = scenario.gateway._api("POST", "/payments", json=earlier, key=order.reference)

        assert scenario.gateway.start_checkout(order).id != unanswered["id"]


@pytest.mark.parametrize("has_old_token", [False, True])
def test_a_refunded_row_that_we_may_not_read_hides_no_other(scenario, simulators, has_old_token):
    refunded, missed = scenario.paid_guest("50"), scenario.guest("70")
    payment = Payment.objects.get()
    simulators.act("ozow", payment.provider_ref, "refund")
    if has_old_token:
        scenario.gateway.refund_totals(payment.as_booked_payment())
    scenario.set_faults(variant="no_refunds_scope", notify="never")
    missed.press("paid")

    compare(scenario.gateway)

    assert differences(payment=payment) == [("unreadable", 0, 0)]
    assert differences(payment__contribution=missed.contribution) == [("missing_here", 0, 70_00)]

    scenario.set_faults()
    compare(scenario.gateway)
    refunded.refresh()
    assert refunded.contribution.status == "refunded"


class TestTestTransactions:
    @pytest.fixture(autouse=True)
    def _moves_no_money(self, scenario):
        scenario.set_faults(variant="test_transaction")

    def test_neither_its_event_nor_a_later_poll_credits_a_live_board(self, scenario):
        guest = scenario.paid_guest("61.83")

        assert status_after(scenario, guest.contribution, minutes=2) == "failed"
        reconcile_recent_payments(scenario.gateway)
        compare(scenario.gateway)

        assert not guest.contribution.payments.exists()
        assert differences(their_cents=61_83) == [("test_payment", 0, 61_83)]

    def test_the_guest_can_still_pay_with_real_money(self, scenario):
        guest = scenario.paid_guest()
        scenario.set_faults(notify="never")

        guest.press("paid")

        assert status_after(scenario, guest.contribution, minutes=2) == "completed"
        [real] = scenario.provider_payments(guest)
        assert Payment.objects.get().provider_ref == real["id"]

    def test_one_that_a_poll_booked_first_is_taken_out_of_the_pot_again(self, scenario):
        guest = scenario.guest()
        guest.press("paid")
        scenario.advance_time(minutes=2)

        guest.deliver_notifications()
        scenario.advance_time(minutes=40)
        compare(scenario.gateway)

        payment = guest.contribution.payments.get()
        assert differences(payment=payment) == [("test_payment", 200_00, 200_00)]
        assert (guest.board.raised_cents, payment.refunds.get().cause) == (0, "voided")

    @pytest.mark.parametrize("flag", [True, "True"])
    def test_a_flag_in_the_transaction_itself_is_obeyed(self, scenario, monkeypatch, flag):
        edit_ozow_rows(scenario, monkeypatch, lambda row: {**row, "isTest": flag})
        guest = scenario.guest()
        guest.press("paid")

        assert status_after(scenario, guest.contribution, minutes=2) == "failed"

    def test_it_credits_a_test_board(self, scenario, simulators):
        board = BoardFactory(mode="test")

        assert Guest(simulators, board).pay("200", "ozow").status == "completed"
