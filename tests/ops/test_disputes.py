"""Disputes that finance record, or that a chargeback opens."""

from datetime import timedelta

import pytest
from django.utils import timezone

from apps.contributions.dispute_tracking.decisions import record_dispute
from apps.contributions.models import Dispute, Payment, Refund
from apps.contributions.refunds.provider_refunds import book_chargeback
from apps.contributions.refunds.services import refund_suspense
from apps.core.audit import SYSTEM
from apps.core.errors import Conflict
from apps.dashboard.erasure import erase_board
from apps.ops.admin.base import admin_url
from tests.ops.actions import core
from tests.ops.actions import disputes as samples
from tests.support.api import conflict_reason
from tests.support.factories import BANK_ACCOUNT, BoardFactory, give
from tests.support.mailbox import body_text, link_in, mails
from tests.support.pages import html_of, text_of
from tests.support.running import assert_books_in_order, run_due_work
from tests.support.staff import Staff

pytestmark = pytest.mark.django_db


def disputed(gift, *, due_in_hours=None):
    due_at = timezone.now() + timedelta(hours=due_in_hours) if due_in_hours else None
    return record_dispute(payment_id=gift.payments.get().pk, due_at=due_at, actor=SYSTEM)


def evidence_of(staff, dispute):
    panel = html_of(staff.get(admin_url(dispute))).select_one("#evidence")
    return " ".join(panel.get_text(" ").split())


def test_a_recorded_dispute_is_listed_and_mailed_to_the_rest_of_finance(finance, support):
    colleague, payment = Staff("finance"), samples.payment()

    finance.does(payment, "record_dispute", due_at="2099-03-04T17:00")

    assert "Answer by Wed 4 Mar 2099, 17:00. PayFast payment" in support.worklist("disputes")
    [mail] = mails("is disputed")
    assert (mail.to, link_in(mail)) == ([colleague.user.email], admin_url(payment.disputes.get()))
    assert "by Wednesday 4 March, 17:00" in body_text(mail)
    assert "assumed" not in mail.body
    assert not payment.refunds.exists()
    assert "has a dispute already" in text_of(finance.do(payment, "record_dispute"))


def test_an_assumed_due_date_says_so_until_it_is_set(finance):
    dispute = samples.dispute()

    assert "assumed" in finance.worklist("disputes")
    assert "That date is assumed" in body_text(mails("is disputed")[0])
    finance.does(dispute, "set_due_date", due_at="2099-03-04T17:00")
    assert "assumed" not in finance.worklist("disputes")


def test_disputes_come_first_with_the_soonest_due_on_top(support, board):
    core.suspense()
    later, overdue, sooner = (disputed(give(board), due_in_hours=hours) for hours in (40, -1, 2))
    disputed(give(BoardFactory(mode="test")))

    section = html_of(support.get("/admin/")).select_one("section.panel")

    links = [link["href"] for link in section.select(".item > a")]
    assert links == [admin_url(each) for each in (overdue, sooner, later)]
    [marked] = section.select(".overdue > a")
    assert marked.text.startswith("Overdue")


def test_an_answered_dispute_comes_back_when_its_outcome_is_long_in_coming(finance):
    finance.does(samples.dispute(), "record_answer")
    assert finance.worklist("disputes") == ""

    Dispute.objects.update(answered_at=timezone.now() - timedelta(days=31))

    assert "Record the outcome" in finance.worklist("disputes")


def test_the_evidence_names_the_guest_and_the_payout_but_not_the_child(finance):
    board = core.board(child_name="Lerato")
    gift = give(board, contributor_name="Gogo", message="For LERATO’s day", email="g@example.com")
    mails()
    finance.does(board, "close")
    finance.does(board.payouts.get(), "confirm", external_ref="EFT 1")

    evidence = evidence_of(finance, disputed(gift))

    held = (gift.reference, gift.payments.get().provider_ref, "Gogo", "g@example.com")
    for fact in (*held, "For [child]’s day", "Receipt Mailed on", ", paid on", "Refunds None"):
        assert fact in evidence
    assert "lerato" not in evidence.lower()
    assert BANK_ACCOUNT["number"][-4:] not in evidence.split()


def test_the_guests_details_outlast_erasure_only_until_the_dispute_closes(finance, board):
    dispute = disputed(give(board, contributor_name="Gogo", email="g@example.com"))

    erase_board(board_id=board.pk, actor=SYSTEM)

    assert "Gogo Email address g@example.com" in evidence_of(finance, dispute)
    finance.does(dispute, "record_won")
    assert "Gogo" not in evidence_of(finance, dispute)
    assert dispute.guest is None


def test_unsent_payouts_are_held_and_a_loss_is_taken_from_them(finance):
    payout = core.payout(1000_00)
    dispute = disputed(payout.board.contributions.get())

    payout.board.refresh_from_db()
    assert payout.is_on_hold
    finance.does(dispute, "record_lost")

    payout.refresh_from_db()
    assert (payout.status, Refund.objects.get().cause) == ("cancelled", "chargeback")
    assert (Dispute.objects.not_won().get(), finance.worklist("disputes")) == (dispute, "")
    assert_books_in_order()


def test_a_board_that_was_paid_out_is_not_held(finance):
    finance.does(payout := core.payout(), "confirm", external_ref="EFT 1")

    disputed(payout.board.contributions.get())

    payout.board.refresh_from_db()
    assert payout.board.payouts_held_at is None


@pytest.mark.parametrize("ending", ["record_won", "void"])
def test_a_disputed_payment_is_not_refunded_until_the_dispute_ends(finance, api, board, ending):
    dispute = disputed(gift := give(board))
    path = f"/contributions/{gift.pk}/refunds"

    assert conflict_reason(api.post(path, {})) == "payment_disputed"
    finance.does(dispute, ending)

    assert not Dispute.objects.not_won().exists()
    assert api.post(path, {}).status_code == 201


def test_disputed_money_in_suspense_is_not_refunded():
    record_dispute(payment_id=(payment := core.suspense()).pk, due_at=None, actor=SYSTEM)

    with pytest.raises(Conflict, match="pay them twice"):
        refund_suspense(payment_id=payment.pk, actor=SYSTEM)


def test_a_cancelled_boards_refund_waits_and_the_chargeback_settles_it(finance):
    dispute = disputed(give(board := core.board()))
    finance.does(board, "cancel")

    run_due_work()

    refund = Refund.objects.get()
    assert (refund.sent_at, "is disputed" in refund.last_error) == (None, True)
    finance.does(dispute, "record_lost")
    assert (Refund.objects.get().cause, Refund.objects.get().status) == ("chargeback", "completed")
    assert_books_in_order()


def test_a_chargeback_opens_one_dispute_and_winning_brings_its_money_back(finance):
    payment = samples.payment()
    for _ in range(2):
        book_chargeback(payment_id=payment.pk, actor=SYSTEM)

    dispute = Dispute.objects.get()
    assert (dispute.status, dispute.is_due_assumed) == ("needs_response", True)
    assert "was charged back" in text_of(finance.do(dispute, "void"))
    finance.does(dispute, "record_won")
    assert (dispute.status, Payment.objects.in_suspense().get().is_reversal) == ("won", True)


def test_a_chargeback_keeps_a_recorded_due_date_and_a_second_one_opens_a_new_dispute(finance):
    first = disputed(give(core.board()), due_in_hours=100)
    finance.does(first.payment, "record_chargeback")
    assert Dispute.objects.get().due_at == first.due_at

    finance.does(first.payment, "record_won_dispute")
    finance.does(Payment.objects.in_suspense().get(), "record_chargeback")

    statuses = first.payment.disputes.order_by("created_at").values_list("status", flat=True)
    assert list(statuses) == ["won", "needs_response"]
    assert "an open dispute already" in text_of(finance.do(first, "reopen"))


def test_losing_books_nothing_where_the_provider_has_no_chargebacks(finance, board):
    dispute = disputed(give(board, provider="ozow"))

    assert "This books nothing" in text_of(finance.get(admin_url(dispute, "record_lost")))
    finance.does(dispute, "record_lost")

    assert (dispute.status, Refund.objects.exists()) == ("lost", False)
