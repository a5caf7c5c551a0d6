import pytest

from apps.boards.models import Report
from apps.core.audit import SYSTEM
from apps.events.models import Event
from apps.payouts.closing import close_board
from tests.ops.actions import core
from tests.support.api import data_of, error_of
from tests.support.factories import give
from tests.support.pages import text_of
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
    refusal = error_of(api.post(f"/payouts/{payout.pk}/confirm", {"external_ref": "X"}), 409)
    assert refusal["details"]["reason"] == "payout_on_hold"

    finance.do(board, "show")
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
