import json
from datetime import timedelta

import pytest
from django.test import Client

from apps.boards.models import DreamBoard
from apps.boards.services import cancel_board
from apps.contributions import corrections
from apps.contributions.models import CardRemoval, Payment, ProviderCall, SavedCard
from apps.contributions.provider_calls import decide_on_hold
from apps.core.audit import SYSTEM
from apps.gateways.chip import purchases
from apps.gateways.types import Outcome, PaymentUpdate
from apps.ledger import services as ledger
from apps.ledger.accounts import LOSSES
from apps.payouts.closing import close_board
from tests.support.factories import UserFactory
from tests.support.guest import Guest
from tests.support.outside import shared_file
from tests.support.pages import text_of
from tests.support.running import eventually, run_due_work

SLOW = {"delay_seconds": 0.3}


@pytest.fixture
def provider():
    return "chip"


def status_at_chip(scene, contribution):
    contribution.refresh_from_db()
    return scene.gateway._retrieve(contribution.checkout_id)["status"]


def settle(scene, contribution):
    eventually(lambda: not status_at_chip(scene, contribution).startswith("pending_"))
    scene.wait(minutes=2)
    contribution.refresh_from_db()


def test_the_recorded_replies_are_read():
    paid = json.loads(shared_file("providers/samples/chip-purchase-paid.json").read_text())
    refund = json.loads(shared_file("providers/samples/chip-payment-refunded.json").read_text())

    assert purchases.reports_of(paid) == [PaymentUpdate(Outcome.PAID, "", paid["id"], 200, "MYR")]
    assert purchases.purchase_id_in(paid) == paid["id"]
    assert purchases.purchase_id_in(refund) == refund["related_to"]["id"] != refund["id"]


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (b'{"__all__": [{"message": "No", "code": "c"}]}', ("c", "No")),
        (b'{"__all__": {"message": "No", "code": "c"}}', ("c", "No")),
        (b'{"message": "No", "code": "c"}', ("c", "No")),
        (b"<html>Bad gateway", ("", "<html>Bad gateway")),
    ],
)
def test_every_shape_of_error_is_read(body, expected):
    assert purchases.error_in(body) == expected


def test_chip_needs_an_address(scene, simulators):
    page = Guest(simulators, scene.board).submit(amount="50", provider="chip")

    assert "CHIP needs an email address" in text_of(page)


def test_a_slow_checkout_is_processing_until_it_is_paid(scene):
    scene.misbehave(slow="succeed", **SLOW)
    guest = scene.guest()

    guest.press("paid")
    settle(scene, guest.contribution)

    assert guest.contribution.status == "completed"


@pytest.mark.parametrize("end", [close_board, cancel_board])
def test_open_checkouts_are_cancelled_when_the_board_ends(scene, end):
    guest = scene.guest()

    end(board_id=scene.board.pk, actor=SYSTEM)
    run_due_work(ProviderCall)

    assert (status_at_chip(scene, guest.contribution), guest.contribution.status) == (
        "cancelled",
        "failed",
    )


def test_a_payment_that_beats_the_cancellation_is_booked(scene):
    guest = scene.guest()
    close_board(board_id=scene.board.pk, actor=SYSTEM)
    guest.press("paid")

    run_due_work(ProviderCall)

    assert scene.board.payouts.get().gross_cents == 200_00


def test_marking_as_paid_closes_the_link_and_is_not_booked_twice(scene):
    guest = scene.guest()

    corrections.mark_as_paid(contribution_id=guest.contribution.pk, bank_ref="EFT 1", actor=SYSTEM)
    run_due_work(ProviderCall)
    guest.deliver_notices()

    assert status_at_chip(scene, guest.contribution) == "paid"
    assert (Payment.objects.get().provider, guest.board.raised_cents) == ("bank", 200_00)


class TestHolds:
    @pytest.fixture
    def held(self, scene):
        guest = scene.paid_guest("1000")
        assert (guest.contribution.status, guest.contribution.hold) == ("processing", "waiting")
        assert scene.board.raised_cents == 0
        return guest.contribution

    def test_an_older_board_needs_none(self, scene):
        DreamBoard.objects.update(published_at=scene.board.published_at - timedelta(days=1))

        assert scene.paid_guest("1000").contribution.status == "completed"

    def test_a_hold_does_not_expire_while_ops_think(self, scene, held):
        scene.wait(hours=3)

        held.refresh_from_db()
        assert (held.status, held.hold) == ("processing", "waiting")

    @pytest.mark.parametrize(("capture", "status"), [(True, "completed"), (False, "failed")])
    @pytest.mark.parametrize(
        "orders",
        [
            {},
            {"slow": "succeed", **SLOW},
            {"faults": ["timeout_after_acting"], "faults_on": "POST"},
        ],
    )
    def test_ops_capture_or_release(self, scene, held, capture, status, orders):
        scene.misbehave(**orders)

        decide_on_hold(contribution_id=held.pk, capture=capture, actor=SYSTEM)
        run_due_work(ProviderCall)
        settle(scene, held)

        assert (held.status, held.hold, Payment.objects.count()) == (status, "", int(capture))

    @pytest.mark.parametrize("capture", [True, False])
    @pytest.mark.parametrize("orders", [{"decline": True}, {"slow": "fail", **SLOW}])
    def test_a_capture_or_release_that_fails_goes_back_to_ops(self, scene, held, capture, orders):
        scene.misbehave(**orders)

        decide_on_hold(contribution_id=held.pk, capture=capture, actor=SYSTEM)
        run_due_work(ProviderCall)
        settle(scene, held)

        assert (held.status, held.hold) == ("processing", "waiting")

    def test_cancelling_the_board_releases_it(self, scene, held):
        cancel_board(board_id=scene.board.pk, actor=SYSTEM)
        run_due_work(ProviderCall)

        assert status_at_chip(scene, held) == "released"


class TestSavedCards:
    @pytest.fixture
    def regular(self, scene, simulators):
        """A signed-in guest who has kept a card."""
        client = Client(enforce_csrf_checks=True)
        client.force_login(UserFactory())
        scene.paid_guest("50", client=client, save_card="on")
        return Guest(simulators, scene.board, client)

    def charge(self, regular):
        assert regular.submit(amount="70", provider=SavedCard.objects.get().pk).status_code == 302
        return regular.board.contributions.get(amount_cents=70_00)

    def test_a_card_is_kept_only_when_asked(self, scene, client, parent):
        scene.paid_guest("50", client=client)

        assert not SavedCard.objects.exists()

    @pytest.mark.parametrize(
        ("orders", "status"),
        [
            ({}, "completed"),
            ({"slow": "succeed", **SLOW}, "completed"),
            ({"faults": ["timeout_after_acting"], "faults_on": "/charge/"}, "completed"),
            ({"slow": "fail", **SLOW}, "failed"),
            ({"decline": True}, "failed"),
        ],
    )
    def test_it_is_charged_once(self, scene, regular, orders, status):
        scene.misbehave(**orders)

        gift = self.charge(regular)
        settle(scene, gift)

        assert (gift.status, SavedCard.objects.get().label) == (status, "Visa ••••1111")
        assert len(scene.simulators.payments("chip", gift.reference)) == (status == "completed")

    def test_no_one_else_can_charge_it(self, scene, regular, simulators):
        form = {"amount": "70", "provider": SavedCard.objects.get().pk}
        stranger = Guest(simulators, scene.board)
        stranger.client.force_login(UserFactory())

        assert stranger.submit(**form).status_code == 400
        assert regular.client.post(f"/{scene.board.slug}/contribute", form).status_code == 403
        assert scene.board.contributions.count() == 1

    @pytest.mark.parametrize("orders", [{}, {"slow": "succeed", **SLOW}])
    def test_forgetting_it_deletes_the_token_at_chip(self, scene, regular, client, orders):
        card = SavedCard.objects.get()
        scene.misbehave(**orders)
        client.force_login(card.user)

        client.post("/dashboard/account/cards", {"forget": card.pk})
        run_due_work(CardRemoval)
        eventually(lambda: not scene.gateway._retrieve(card.token)["is_recurring_token"])
        scene.wait(minutes=1)

        assert not SavedCard.objects.exists()
        assert CardRemoval.objects.values_list("state", "token").get() == ("done", "")

    def test_a_token_that_chip_no_longer_knows_is_discarded(self, scene, regular):
        scene.gateway.delete_card(SavedCard.objects.get().token)

        assert self.charge(regular).status == "failed"
        assert not SavedCard.objects.exists()


def test_a_chargeback_after_closing_and_its_reversal(scene, simulators):
    guest = scene.paid_guest()
    close_board(board_id=scene.board.pk, actor=SYSTEM)
    purchase_id = guest.contribution.checkout_id

    simulators.act("chip", purchase_id, "chargeback")
    guest.deliver_notices()
    assert (guest.contribution.status, ledger.balance(LOSSES)) == ("refunded", -194_00)

    simulators.act("chip", purchase_id, "reverse_chargeback")
    guest.deliver_notices()
    corrections.set_against_losses(payment_id=Payment.objects.in_suspense().get().pk, actor=SYSTEM)
    assert ledger.balance(LOSSES) == 6_00
