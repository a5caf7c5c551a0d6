from functools import partial

import pytest

from apps.core.audit import SYSTEM
from apps.core.errors import Conflict
from apps.ledger.verification import differences
from apps.ops.admin.base import admin_url
from apps.payouts import assignment, controls, donation_batches, holds, services
from apps.payouts.models import DonationBatch, Payout
from tests.ops.actions.donations import MEALS, batch, batch_due_donations, donation, paid_batch
from tests.ops.test_bulk_payouts import BULK, download
from tests.support.downloads import csv_rows
from tests.support.factories import PartnerFactory
from tests.support.pages import html_of, text_of
from tests.support.running import assert_books_in_order, race
from tests.support.staff import Staff

pytestmark = pytest.mark.django_db
DUE = "/admin/donations/"


def buttons(staff):
    return [a["href"] for a in html_of(staff.get(DUE)).select("#due a.button")]


def make_batch(staff):
    assert staff.submit(buttons(staff)[0]).status_code == 302
    return DonationBatch.objects.latest("created_at")


def statuses(row):
    return set(row.payouts.values_list("status", flat=True))


def confirm_from_statement(row, reference="Line 1"):
    return donation_batches.confirm_batch(batch_id=row.pk, external_ref=reference, actor=SYSTEM)


def test_a_causes_donations_are_paid_together(finance):
    donations = {donation(200_00), donation(100_00)}
    assert "School meals 2 donations from ChipIn boards · meals R291" in text_of(finance.get(DUE))

    made = make_batch(finance)

    assert (set(made.payouts.all()), statuses(made)) == (donations, {"processing"})
    assert f"Pay with reference: {made.bank_reference}" in text_of(finance.get(admin_url(made)))
    assert made.bank_reference in finance.worklist("donation_batches")
    assert (finance.worklist("payouts_due"), buttons(finance)) == ("", [])
    finance.does(made, "confirm", external_ref="EFT 5")
    assert set(made.payouts.values_list("external_ref", "board__status")) == {("EFT 5", "paid_out")}
    assert not donation_batches.open_batches()
    assert_books_in_order()


def test_only_finance_makes_a_batch(finance, support):
    donation()

    assert buttons(support) == []
    assert support.get(buttons(finance)[0]).status_code == 403
    assert "No donation to this cause is due" in text_of(
        finance.submit(f"{DUE}batch/?cause_id=%00")
    )


def test_a_batch_takes_only_what_ops_may_pay_to_that_very_cause(finance):
    ours, partner = donation(), PartnerFactory()
    taken_over, _partners_own = donation(partner=partner), donation(partner=partner)
    assignment.take_over(payout_id=taken_over.pk, actor=SYSTEM)
    numbered = donation(cause={"cause_id": "12", "cause_name": "null"})
    donation(mode="test")
    holds.hold_payouts(board_id=donation().board_id, actor=SYSTEM)
    controls.start_processing(payout_id=donation().pk, actor=SYSTEM)

    made = [make_batch(finance) for _ in buttons(finance)]

    assert [list(each.payouts.all()) for each in made] == [[ours], [taken_over], [numbered]]


def test_a_large_total_needs_a_second_person_though_each_donation_is_small(finance):
    donation(3000_00), donation(3000_00)
    made = make_batch(finance)

    assert made.bank_reference not in finance.get(admin_url(made)).text
    assert "approved by another" in text_of(finance.do(made, "approve"))
    assert "second person" in text_of(finance.do(made, "confirm", external_ref="EFT 5"))
    with pytest.raises(Conflict, match="second person"):
        confirm_from_statement(made)

    Staff("finance").does(made, "approve")
    assert confirm_from_statement(made).status == "completed"


def test_confirming_again_needs_the_same_reference():
    paid = paid_batch()

    assert confirm_from_statement(paid, "EFT 1").completed_at == paid.completed_at
    with pytest.raises(Conflict, match="completed"):
        confirm_from_statement(paid, "EFT 2")


def test_one_donation_of_a_batch_cannot_be_paid_failed_or_returned_alone(finance):
    made = batch()
    payout = made.payouts.get()

    assert finance.offered(payout) == []
    assert made.pk in text_of(finance.do(payout, "confirm", external_ref="EFT 5"))
    assert made.pk in text_of(finance.do(payout, "fail"))
    with pytest.raises(Conflict, match=made.pk):
        services.confirm_payout(payout_id=payout.pk, external_ref="Line 1", actor=SYSTEM)
    confirm_from_statement(made)
    assert "come back whole" in text_of(finance.do(payout, "returned"))


def test_a_hold_stops_the_whole_batch_and_the_next_one_leaves_that_donation_out(finance):
    free, held = donation(), donation()
    first = make_batch(finance)

    holds.hold_payouts(board_id=held.board_id, actor=SYSTEM)

    assert "do not pay" in finance.worklist("donation_batches")
    assert first.bank_reference not in finance.get(admin_url(first)).text
    with pytest.raises(Conflict, match="on hold"):
        confirm_from_statement(first)
    assert statuses(first) == {"processing"}
    finance.does(first, "cancel")
    assert list(make_batch(finance).payouts.all()) == [free]
    assert_books_in_order()


def test_a_returned_batch_is_due_again(finance):
    first = paid_batch()

    finance.does(first, "returned")
    second = make_batch(finance)
    confirm_from_statement(second)

    assert "This batch is returned" in text_of(finance.do(first, "returned"))
    assert statuses(second) == {"completed"}
    assert_books_in_order()


def test_an_old_export_does_not_list_a_donation_that_is_now_in_a_batch(finance):
    payout = donation()
    finance.submit(f"{BULK}export/")
    finance.does(payout, "fail")
    finance.does(payout, "retry")

    make_batch(finance)

    assert download(finance) == []


def test_the_statement_names_no_child_or_giver(support):
    payout = donation(child_name="Thandeka")
    payout.board.contributions.update(contributor_name="Gogo Dlamini")
    paid = confirm_from_statement(batch_due_donations())

    page, [row] = support.get(f"{DUE}{paid.pk}/"), csv_rows(support.get(f"{DUE}{paid.pk}/?csv"))

    assert f"{payout.pk} R194 Total R194" in text_of(page)
    assert (row["Donation"], row["Amount"]) == (payout.pk, "194.00")
    assert paid.bank_reference == row["Bank reference"] in text_of(page)
    for name in ("thandeka", "dlamini"):
        assert name not in f"{page.text} {row}".lower()


def test_verify_books_finds_a_batch_that_disagrees_with_its_payouts():
    made = batch()

    DonationBatch.objects.update(total_cents=1, status="completed")

    assert len([each for each in differences() if made.pk in each]) == 2


@pytest.mark.django_db(transaction=True)
def test_racing_people_pay_each_donation_once(finance):
    payouts = [donation() for _ in range(3)]
    create = partial(donation_batches.create_batch, **MEALS, currency="ZAR", actor=finance.actor)
    start = partial(controls.start_processing, payout_id=payouts[1].pk, actor=finance.actor)

    *_, started = race(create, create, create, start)

    made = DonationBatch.objects.get()
    assert made.payouts.count() == (3 if isinstance(started, Conflict) else 2)

    cancel = partial(donation_batches.cancel_batch, batch_id=made.pk, actor=finance.actor)
    results = race(cancel, partial(confirm_from_statement, made))

    assert [type(each) for each in results if isinstance(each, Exception)] == [Conflict]
    assert len(set(Payout.objects.filter(donation_batches=made).values_list("status"))) == 1
    assert_books_in_order()
