import json
from datetime import timedelta

import pytest
from django.test import Client

from apps.boards.models import DreamBoard
from apps.boards.services import cancel_board
from apps.contributions import corrections
from apps.contributions.checkout import build_order
from apps.contributions.models import CardRemoval, Payment, ProviderCall, SavedCard
from apps.contributions.payment_updates import apply_payment_update
from apps.contributions.provider_calls import decide_on_hold
from apps.core.audit import SYSTEM
from apps.gateways import registry
from apps.gateways.chip import purchases
from apps.gateways.types import Outcome, PaymentUpdate
from apps.payouts.closing import close_board
from tests.gateways.helpers import status_after
from tests.support.factories import UserFactory
from tests.support.guest import Guest
from tests.support.outside import shared_file
from tests.support.pages import text_of
from tests.support.running import eventually, run_due_work

SLOW = {"delay_seconds": 0.3}


@pytest.fixture
def provider():
    return "chip"


def status_at_chip(scenario, contribution):
    contribution.refresh_from_db()
    return scenario.gateway._retrieve(contribution.checkout_id)["status"]


def settle(scenario, contribution):
    eventually(lambda: not status_at_chip(scenario, contribution).startswith("pending_"))
    scenario.advance_time(minutes=2)
    contribution.refresh_from_db()


def test_the_recorded_responses_are_parsed():
    paid = json.loads(shared_file("providers/samples/chip-purchase-paid.json").read_text())
    refund = json.loads(shared_file("providers/samples/chip-payment-refunded.json").read_text())

    assert purchases.payment_updates(paid) == [
        PaymentUpdate(Outcome.PAID, "", paid["id"], 200, "MYR")
    ]
    assert purchases.purchase_id_of(paid) == paid["id"]
    assert purchases.purchase_id_of(refund) == refund["related_to"]["id"] != refund["id"]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (b'{"__all__": [{"message": "No", "code": "c"}]}', ("c", "No")),
        (b'{"__all__": {"message": "No", "code": "c"}}', ("c", "No")),
        (b'{"message": "No", "code": "c"}', ("c", "No")),
        (b"<html>Bad gateway", ("", "<html>Bad gateway")),
    ],
)
def test_every_shape_of_error_is_parsed(body, expected):
    assert purchases.parse_error(body) == expected


def test_chip_needs_an_email_address(scenario, simulators):
    page = Guest(simulators, scenario.board).submit(amount="50", provider="chip")

    assert "CHIP needs an email address" in text_of(page)


def test_a_slow_checkout_is_processing_until_it_is_paid(scenario):
    scenario.set_faults(slow="succeed", **SLOW)
    guest = scenario.guest()

    guest.press("paid")
    settle(scenario, guest.contribution)

    assert guest.contribution.status == "completed"


@pytest.mark.parametrize("end", [close_board, cancel_board])
def test_open_checkouts_are_cancelled_when_the_board_ends(scenario, end):
    guest = scenario.guest()

    end(board_id=scenario.board.pk, actor=SYSTEM)
    run_due_work(ProviderCall)

    assert (status_at_chip(scenario, guest.contribution), guest.contribution.status) == (
        "cancelled",
        "failed",
    )


def test_a_payment_that_beats_the_cancellation_is_booked(scenario):
    guest = scenario.guest()
    close_board(board_id=scenario.board.pk, actor=SYSTEM)
    guest.press("paid")

    run_due_work(ProviderCall)

    assert scenario.board.payouts.get().gross_cents == 200_00


def test_marking_as_paid_closes_the_link_and_is_not_booked_twice(scenario):
    guest = scenario.guest()

    corrections.mark_as_paid(contribution_id=guest.contribution.pk, bank_ref="EFT 1", actor=SYSTEM)
    run_due_work(ProviderCall)
    guest.deliver_notifications()

    assert status_at_chip(scenario, guest.contribution) == "paid"
    assert (Payment.objects.get().provider, guest.board.raised_cents) == ("bank", 200_00)


@pytest.mark.parametrize("spell", [str.upper, lambda brand: brand.replace("-", "")])
def test_the_brand_id_can_be_written_in_any_form_of_a_uuid(scenario, settings, spell):
    account = settings.GATEWAYS["live"]["chip"]
    account["brand_id"] = spell(account["brand_id"])

    assert scenario.paid_guest().contribution.status == "completed"


def test_a_brand_id_that_is_no_uuid_is_reported_at_startup(scenario, settings):
    settings.GATEWAYS["live"]["chip"]["brand_id"] = "my-brand"

    problems = [
        each for gateway in registry.configured("live") for each in gateway.setup_problems()
    ]

    assert problems == ["CHIP_LIVE_BRAND_ID must be a UUID."]


class TestCardOnlyCheckouts:
    def test_an_ordinary_gift_can_be_paid_by_fpx(self, scenario):
        guest = scenario.guest()

        guest.press("paid", method="fpx")

        assert status_after(scenario, guest.contribution, minutes=2) == "completed"

    @pytest.mark.parametrize("fields", [{"amount": "1000"}, {"save_card": "on"}])
    def test_a_hold_or_a_saved_card_cannot(self, scenario, simulators, client, parent, fields):
        page = scenario.guest(client=client, **fields).provider_page

        assert "FPX" not in simulators.http.get(page).text
        refused = simulators.http.post(page, data={"outcome": "paid", "method": "fpx"})
        assert refused.status_code == 400

    def test_the_form_says_so_while_the_board_is_new(self, scenario, client):
        def says_so():
            page = client.get(f"/{scenario.board.slug}/contribute")
            return "or more must be paid by card" in text_of(page)

        assert says_so()
        scenario.clock.shift(timedelta(days=1))
        assert not says_so()


class TestHolds:
    @pytest.fixture
    def held(self, scenario):
        guest = scenario.paid_guest("1000")
        assert (guest.contribution.status, guest.contribution.hold) == ("processing", "waiting")
        assert scenario.board.raised_cents == 0
        return guest.contribution

    def test_an_older_board_needs_no_hold(self, scenario):
        DreamBoard.objects.update(published_at=scenario.board.published_at - timedelta(days=1))

        assert scenario.paid_guest("1000").contribution.status == "completed"

    def test_a_hold_does_not_expire_while_it_waits_for_ops(self, scenario, held):
        scenario.advance_time(hours=3)

        held.refresh_from_db()
        assert (held.status, held.hold) == ("processing", "waiting")

    @pytest.mark.parametrize(("capture", "status"), [(True, "completed"), (False, "failed")])
    @pytest.mark.parametrize(
        "config",
        [
            {},
            {"slow": "succeed", **SLOW},
            {"faults": ["timeout_after_acting"], "faults_on": "POST"},
        ],
    )
    def test_ops_capture_or_release(self, scenario, held, capture, status, config):
        scenario.set_faults(**config)

        decide_on_hold(contribution_id=held.pk, capture=capture, actor=SYSTEM)
        run_due_work(ProviderCall)
        settle(scenario, held)

        assert (held.status, held.hold, Payment.objects.count()) == (status, "", int(capture))

    @pytest.mark.parametrize("capture", [True, False])
    @pytest.mark.parametrize("config", [{"decline": True}, {"slow": "fail", **SLOW}])
    def test_a_capture_or_release_that_fails_goes_back_to_ops(
        self, scenario, held, capture, config
    ):
        scenario.set_faults(**config)

        decide_on_hold(contribution_id=held.pk, capture=capture, actor=SYSTEM)
        run_due_work(ProviderCall)
        settle(scenario, held)

        assert (held.status, held.hold) == ("processing", "waiting")

    def test_cancelling_the_board_releases_it(self, scenario, held):
        cancel_board(board_id=scenario.board.pk, actor=SYSTEM)
        run_due_work(ProviderCall)

        assert status_at_chip(scenario, held) == "released"


class TestHoldAfterMarkedAsPaid:
    @pytest.fixture
    def guest(self, scenario):
        """A guest whose card was held after ops marked them as paid, and before CHIP knew."""
        guest = scenario.guest("1000")
        corrections.mark_as_paid(
            contribution_id=guest.contribution.pk, bank_ref="EFT 1", actor=SYSTEM
        )
        guest.press("paid")
        return guest

    def releases(self):
        calls = ProviderCall.objects.filter(operation="release").order_by("created_at")
        return list(calls.values_list("state", "attempts"))

    def test_it_is_released(self, scenario, guest):
        for _ in range(2):
            run_due_work(ProviderCall)

        assert status_at_chip(scenario, guest.contribution) == "released"

    def test_a_refused_release_is_tried_again(self, scenario, guest):
        scenario.set_faults(decline=True)
        for _ in range(2):
            run_due_work(ProviderCall)
        assert (status_at_chip(scenario, guest.contribution), self.releases()) == (
            "hold",
            [("waiting", 1)],
        )

        scenario.set_faults()
        scenario.advance_time(minutes=1)

        assert (status_at_chip(scenario, guest.contribution), self.releases()) == (
            "released",
            [("done", 2)],
        )

    def test_a_release_that_fails_slowly_goes_to_ops_after_three_tries(self, scenario, guest):
        scenario.set_faults(slow="fail", delay_seconds=0.05)

        for _ in range(5):
            run_due_work(ProviderCall)
            eventually(lambda: status_at_chip(scenario, guest.contribution) == "hold")
            for update in scenario.gateway.look_up([build_order(guest.contribution)]):
                apply_payment_update(scenario.gateway, update)

        assert self.releases() == [("done", 1), ("done", 1), ("failed", 1)]


class TestSavedCards:
    @pytest.fixture
    def returning_guest(self, scenario, simulators):
        """A signed-in guest who has saved a card."""
        client = Client(enforce_csrf_checks=True)
        client.force_login(UserFactory())
        scenario.paid_guest("50", client=client, save_card="on")
        return Guest(simulators, scenario.board, client)

    def charge(self, returning_guest):
        assert (
            returning_guest.submit(amount="70", provider=SavedCard.objects.get().pk).status_code
            == 302
        )
        return returning_guest.board.contributions.get(amount_cents=70_00)

    def test_a_card_is_saved_only_on_request(self, scenario, client, parent):
        scenario.paid_guest("50", client=client)

        assert not SavedCard.objects.exists()

    @pytest.mark.parametrize(
        ("config", "status"),
        [
            ({}, "completed"),
            ({"slow": "succeed", **SLOW}, "completed"),
            ({"faults": ["timeout_after_acting"], "faults_on": "/charge/"}, "completed"),
            ({"slow": "fail", **SLOW}, "failed"),
            ({"decline": True}, "failed"),
        ],
    )
    def test_it_is_charged_once(self, scenario, returning_guest, config, status):
        scenario.set_faults(**config)

        contribution = self.charge(returning_guest)
        settle(scenario, contribution)

        assert (contribution.status, SavedCard.objects.get().label) == (status, "Visa ••••1111")
        assert len(scenario.simulators.payments("chip", contribution.reference)) == (
            status == "completed"
        )

    def test_no_one_else_can_charge_it(self, scenario, returning_guest, simulators):
        form = {"amount": "70", "provider": SavedCard.objects.get().pk}
        stranger = Guest(simulators, scenario.board)
        stranger.client.force_login(UserFactory())

        assert stranger.submit(**form).status_code == 400
        assert (
            returning_guest.client.post(f"/{scenario.board.slug}/contribute", form).status_code
            == 403
        )
        assert scenario.board.contributions.count() == 1

    @pytest.mark.parametrize("config", [{}, {"slow": "succeed", **SLOW}])
    def test_removing_it_deletes_the_token_at_chip(self, scenario, returning_guest, client, config):
        card = SavedCard.objects.get()
        scenario.set_faults(**config)
        client.force_login(card.user)

        client.post("/dashboard/account/cards", {"forget": card.pk})
        run_due_work(CardRemoval)
        eventually(lambda: not scenario.gateway._retrieve(card.token)["is_recurring_token"])
        scenario.advance_time(minutes=1)

        assert not SavedCard.objects.exists()
        assert CardRemoval.objects.values_list("state", "token").get() == ("done", "")

    def test_a_token_that_chip_no_longer_knows_is_discarded(self, scenario, returning_guest):
        scenario.gateway.delete_card(SavedCard.objects.get().token)

        assert self.charge(returning_guest).status == "failed"
        assert not SavedCard.objects.exists()
