"""What events say about a board, and the events for a failure, an expiry and a cancellation."""

import json
from datetime import timedelta

import pytest
from django.urls import reverse

from apps.contributions.abandoned import abandon
from apps.contributions.payment_updates import record_progress
from apps.contributions.refunds.services import refund_suspense
from apps.core.audit import SYSTEM
from apps.dashboard.account import delete_account
from apps.events.log import TYPES
from apps.events.models import Event
from apps.gateways.types import Outcome
from apps.payouts import assignment, holds, services
from apps.payouts.closing import close_due_boards
from apps.payouts.models import RefusedConfirmation
from apps.payouts.partner_confirmations import accept_confirmation
from apps.rewards import pools
from tests.compatibility.snapshot import RELEASES
from tests.support.api import data_of
from tests.support.events import event_types, events_of
from tests.support.factories import BoardFactory, UserFactory, give, pay, start
from tests.support.openapi import assert_conforms, event_schema
from tests.support.pages import submit
from tests.support.rewards import link_to, reward, with_rewards
from tests.webhooks.receiving import deliver, register

REFERENCES = {"external_id": "order-1", "metadata": {"store": "Rosebank"}}
# A board's invoice sends its contribution's events in place of its own.
NEVER_ABOUT_A_BOARD = (
    *("invoice.", "payment.", "settlement.", "webhook."),
    *("transaction.failed", "transaction.reversed"),
)


def cause_every_event(api, partner, time_machine):
    board, unwanted, empty = BoardFactory.create_batch(3, partner=partner, **REFERENCES)
    api.patch(f"/dream-boards/{unwanted.pk}", {"status": "cancelled"})
    abandon(contribution_id=start(board).pk)
    campaign = with_rewards(partner, points=0)
    give(board, donation_link=link_to(board, external_user_id="unlucky"))
    pools.allocate(pool=campaign.pool, points=1000, actor=SYSTEM)
    rewarded = give(board, donation_link=link_to(board, external_user_id="thandi"))
    api.post(f"/contributions/{rewarded.pk}/refunds")
    give(board, 3000_00)
    gift, charity = (
        p["id"] for p in data_of(api.post(f"/dream-boards/{board.pk}/close"))["payouts"]
    )
    api.patch(f"/dream-boards/{board.pk}", {"payout_email": "other@example.com"})
    holds.lift_hold(board_id=board.pk, actor=SYSTEM)
    assignment.take_over(payout_id=gift, actor=SYSTEM)
    api.post(f"/payouts/{gift}/confirm", {"external_ref": "CARD-1"})
    accept_confirmation(confirmation_id=RefusedConfirmation.objects.get().pk, actor=SYSTEM)
    api.post(f"/payouts/{charity}/fail", {"error_code": "BOUNCED"})
    services.cancel_payout(payout_id=charity, actor=SYSTEM)
    time_machine.move_to(empty.deadline)
    close_due_boards()


def test_every_event_about_a_board_has_its_references(api, partner, time_machine):
    cause_every_event(api, partner, time_machine)

    events = [
        event
        for event in data_of(api.get("/events?limit=100"))
        if event["data"].get("transaction", {}).get("type") != "allocation"
    ]

    expected = {name for name in TYPES if not name.startswith(NEVER_ABOUT_A_BOARD)}
    assert {event["type"] for event in events} == expected
    for event in events:
        assert event["data"]["dream_board"].items() >= REFERENCES.items(), event["type"]
        assert_conforms(event, event_schema(event["type"]))


def test_a_reward_for_no_contribution_has_no_board(api, partner):
    with_rewards(partner)
    reward(partner)

    assert list(events_of(api, "action.completed")[0]) == ["action"]


@pytest.mark.parametrize("release", sorted(RELEASES.glob("*.json")), ids=lambda path: path.stem)
def test_a_releases_events_still_read_and_fit_the_document(api, partner, release):
    stored = json.loads(release.read_text())["contents"]["answers"]["/events"]
    assert {"contribution.received", "payout.ready"} <= {event["type"] for event in stored}

    for old in stored:
        Event.objects.create(
            partner=partner, mode="live", id=old["id"], type=old["type"], data=old["data"]
        )
        event = data_of(api.get(f"/events/{old['id']}"))

        assert event["data"] == old["data"]
        assert_conforms(event, event_schema(event["type"]))


def test_a_contribution_fails_once_and_can_still_be_received(api, board):
    gift = start(board)

    for outcome in Outcome.FAILED, Outcome.FAILED, Outcome.PENDING, Outcome.FAILED:
        record_progress(contribution_id=gift.pk, outcome=outcome, actor=SYSTEM, is_latest=True)
    pay(gift)

    assert event_types(api)[1:] == ["contribution.failed", "contribution.received"]
    assert events_of(api, "contribution.failed")[0]["contribution"]["payment_status"] == "failed"


def test_a_late_failure_of_a_paid_contribution_is_not_announced(api, board):
    abandon(contribution_id=give(board).pk)

    assert events_of(api, "contribution.failed") == []


def test_a_contribution_fails_when_its_wrong_amount_is_sent_back(api, board):
    payment = pay(gift := start(board), amount_cents=199_00)
    assert events_of(api, "contribution.failed") == []

    refund_suspense(payment_id=payment.pk, actor=SYSTEM)

    assert [e["contribution"]["id"] for e in events_of(api, "contribution.failed")] == [gift.pk]


@pytest.mark.parametrize("by", ["partner", "ops", "deletion"])
def test_a_cancellation_is_announced_once_whoever_made_it(request, api, board, by):
    path = f"/dream-boards/{board.pk}"
    if by == "partner":
        api.patch(path, {"status": "cancelled"})
    elif by == "ops":
        request.getfixturevalue("finance").does(board, "cancel")
    else:
        delete_account(user=UserFactory(email=board.payout_email))
    api.patch(path, {"status": "cancelled", "external_id": "order-2"})

    [event] = events_of(api, "dreamboard.cancelled")
    assert event["dream_board"]["status"] == "cancelled"


def test_a_parents_cancellation_is_announced_before_its_refunds(client, own_board):
    give(own_board)

    submit(client, reverse("dashboard:board", args=[own_board.pk]) + "/cancel")

    types = list(Event.objects.order_by("created_at").values_list("type", flat=True))
    assert types[2:] == ["dreamboard.cancelled", "dreamboard.updated", "contribution.refunded"]


def test_only_a_board_that_raised_nothing_expires(api, partner, board, time_machine):
    draft = BoardFactory(partner=partner, status="draft")
    give(BoardFactory(partner=partner))
    time_machine.move_to(board.deadline + timedelta(days=1))

    close_due_boards()
    close_due_boards()

    expired = [event["dream_board"] for event in events_of(api, "dreamboard.expired")]
    assert sorted((b["id"], b["status"]) for b in expired) == sorted(
        [(board.pk, "expired"), (draft.pk, "expired")]
    )


def test_an_endpoint_gets_the_new_types_only_if_it_asked_for_all(api, board, listener):
    register(api, f"{listener.url}/some", events=["dreamboard.updated", "contribution.received"])
    register(api, f"{listener.url}/all")

    abandon(contribution_id=start(board).pk)
    api.patch(f"/dream-boards/{board.pk}", {"status": "cancelled"})
    deliver()

    assert sorted((r.path, r.json["type"]) for r in listener.received) == [
        ("/all", "contribution.failed"),
        ("/all", "dreamboard.cancelled"),
        ("/all", "dreamboard.updated"),
        ("/some", "dreamboard.updated"),
    ]
