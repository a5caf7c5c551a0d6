from datetime import timedelta

import pytest

from apps.boards.models import Report
from apps.core.audit import SYSTEM
from apps.events.models import Event
from apps.ops.admin.base import admin_url
from apps.payouts import holds, tasks
from apps.payouts.closing import close_board
from apps.payouts.details import change_payout_details, details_can_change
from tests.ops.actions import core
from tests.support.api import data_of, error_of
from tests.support.factories import BANK_ACCOUNT, give
from tests.support.pages import html_of, text_of
from tests.support.staff import Staff

pytestmark = pytest.mark.django_db


def test_a_reported_board_is_hidden_and_its_payouts_leave_the_pending_list(
    client, api, board, finance
):
    give(board)
    payout = close_board(board_id=board.pk, actor=SYSTEM).payouts.get()
    assert client.post(f"/{board.slug}/report", {"details": "No reason"}).status_code == 400
    assert "Thank you" in text_of(client.post(f"/{board.slug}/report", {"reason": "scam"}))
    assert client.get(f"/{board.slug}").status_code == 200

    finance.do(board, "hide")

    assert {
        client.get(f"/{board.slug}{page}").status_code
        for page in ("", "/contribute", "/preview.jpg")
    } == {404}
    assert Report.objects.get().closed_at is not None
    assert data_of(api.get("/payouts/pending")) == []
    error = error_of(api.post(f"/payouts/{payout.pk}/confirm", {"external_ref": "X"}), 409)
    assert error["details"]["reason"] == "payout_on_hold"

    finance.do(board, "show")
    finance.do(payout.refused_confirmations.get(), "dismiss")
    finance.do(board, "lift_hold")

    assert client.get(f"/{board.slug}").status_code == 200
    assert [each["id"] for each in data_of(api.get("/payouts/pending"))] == [payout.pk]
    assert Event.objects.filter(type="payout.ready").count() == 2


def test_a_large_payout_is_approved_by_one_person_and_paid_by_another(finance):
    payout = core.payout(9000_00)
    assert "paid by another" in text_of(finance.do(payout, "confirm", external_ref="EFT"))

    finance.do(payout, "approve")
    assert "paid by another" in text_of(finance.do(payout, "confirm", external_ref="EFT"))
    assert "no payout that you can export" in text_of(finance.submit("/admin/bulk-payouts/export/"))
    Staff("finance").do(payout, "confirm", external_ref="EFT")

    payout.refresh_from_db()
    assert payout.status == "completed"


def times_announced():
    return Event.objects.filter(type="payout.ready").count()


def test_a_held_payout_is_announced_only_when_the_hold_is_lifted(board, finance):
    give(board)
    finance.do(board, "hold_payouts")
    payout = close_board(board_id=board.pk, actor=SYSTEM).payouts.get()
    finance.do(payout, "fail")
    finance.do(payout, "retry")
    assert times_announced() == 0

    finance.do(board, "lift_hold")

    assert times_announced() == 1


@pytest.mark.parametrize("is_cut_short", [False, True])
def test_the_wait_after_a_change_outlasts_ops_hold_and_ends_in_one_announcement(
    time_machine, is_cut_short
):
    give(board := core.board())
    change_payout_details(
        board_id=board.pk,
        actor=SYSTEM,
        payout_method="bank_transfer",
        payout_email="new@example.com",
        bank_account=BANK_ACCOUNT,
    )
    holds.hold_payouts(board_id=board.pk, actor=SYSTEM)
    close_board(board_id=board.pk, actor=SYSTEM)
    holds.lift_hold(board_id=board.pk, actor=SYSTEM)
    tasks.release_expired_holds()
    board.refresh_from_db()
    assert (board.payouts_held_at, board.is_on_hold, times_announced()) == (None, True, 0)

    if is_cut_short:
        holds.lift_hold(board_id=board.pk, actor=SYSTEM)
    else:
        time_machine.move_to(board.payouts_wait_until + timedelta(seconds=1))
    tasks.release_expired_holds()
    tasks.release_expired_holds()

    assert times_announced() == 1


def test_starting_to_pay_claims_the_payout_and_opens_its_bank_details(finance):
    payout, colleague = core.payout(), Staff("finance")
    assert "use “Start paying” first" in text_of(finance.get(admin_url(payout, "confirm")))
    for row in (payout, payout.board):
        assert BANK_ACCOUNT["number"] not in finance.do(row, "see_bank_details").text

    finance.do(payout, "start_paying")

    assert BANK_ACCOUNT["number"] in finance.do(payout, "see_bank_details").text
    assert "This payout is processing" in text_of(colleague.do(payout, "start_paying"))
    assert "no payout that you can" in text_of(colleague.submit("/admin/bulk-payouts/export/"))
    assert not details_can_change(payout.board)


def test_the_approver_is_not_invited_to_pay(finance):
    def offered(person):
        return [a.text for a in html_of(person.get("/admin/")).select("#payouts_due a.button")]

    payout = core.payout(9000_00)
    assert offered(finance) == ["Approve"]

    finance.do(payout, "approve")

    assert offered(finance) == []
    assert offered(Staff("finance")) == ["Start paying", "Record as paid"]
    assert "paid by another" in text_of(finance.do(payout, "start_paying"))
