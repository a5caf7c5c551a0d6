"""Tests who counts as a second person on a large payout or bank transfer."""

from datetime import timedelta

import pytest
from django.utils import timezone

from apps.core import audit
from apps.ops.admin.base import admin_url
from apps.ops.models import StaffChange
from tests.ops.actions import ACTIONS, core
from tests.support.factories import UserFactory
from tests.support.pages import html_of, text_of
from tests.support.staff import Invited, Staff

pytestmark = pytest.mark.django_db


@pytest.fixture(params=["payout.approve", "transfer.approve"])
def large(request, db):
    return ACTIONS[request.param].sample()


@pytest.fixture
def anna(db):
    return Staff("administrator", "finance")


def hire(administrator, *roles, approver=None):
    administrator.add(email := UserFactory().email, *roles)
    if approver:
        approver.do(StaffChange.objects.waiting().get(), "approve")
    return Invited(email)


def can_pay(row, *, approver, payer):
    assert approver.do(row, "approve").status_code == 302
    response = payer.do(row, "confirm", external_ref="EFT 1")
    row.refresh_from_db()
    assert row.status == "completed" or "count as one" in text_of(response)
    return row.status == "completed"


def record_reset(subject, *, by):
    """Write the audit entry that version 1.0.0 wrote for an enrolment or a reset."""
    audit.record("staff.sign_in_reset", subject.user, actor=by.actor)


def test_an_administrator_and_their_puppet_are_one_person_either_way_round(large, anna):
    puppet = hire(anna, "finance")

    assert not can_pay(large, approver=puppet, payer=anna)
    assert not can_pay(large, approver=anna, payer=puppet)


def test_two_puppets_of_one_administrator_are_one_person(large, anna):
    assert not can_pay(large, approver=hire(anna, "finance"), payer=hire(anna, "finance"))


def test_a_reset_links_as_an_enrolment_does(large, anna, finance):
    anna.do(finance.user, "reset_sign_in")

    assert not can_pay(large, approver=finance.enrol(), payer=anna)


def test_a_puppet_administrators_approval_proves_nothing(large, anna):
    puppet = hire(anna, "administrator")
    first = hire(puppet, "finance", approver=anna)
    second = hire(anna, "finance", approver=puppet)

    assert not can_pay(large, approver=first, payer=anna)
    assert not can_pay(large, approver=first, payer=second)


def test_two_people_enrolled_by_two_administrators_are_two_people(large, anna):
    ben = Staff("administrator", "finance")
    first, second = (hire(anna, "finance", approver=ben) for _ in range(2))

    assert not can_pay(large, approver=first, payer=anna)
    assert not can_pay(large, approver=first, payer=ben)
    assert can_pay(large, approver=first, payer=second)


def test_a_chain_from_before_the_upgrade_counts_even_with_its_middle_removed(large, anna, finance):
    middle = Staff("administrator")
    record_reset(middle, by=anna)
    record_reset(finance, by=middle)
    record_reset(anna, by=finance)  # a loop must not hang the search
    anna.do(middle.user, "remove_from_staff")

    assert not can_pay(large, approver=finance, payer=anna)


def test_the_link_ends_after_a_week(large, anna, finance, time_machine):
    record_reset(finance, by=anna)
    time_machine.move_to(timezone.now() + timedelta(days=7, minutes=-1))
    assert not can_pay(large, approver=finance, payer=anna)

    time_machine.shift(timedelta(minutes=2))

    assert anna.do(large, "confirm", external_ref="EFT 1").status_code == 302


def test_someone_else_can_pay_what_a_linked_person_approved(large, anna, finance):
    assert can_pay(large, approver=hire(anna, "finance"), payer=finance)


def test_a_linked_persons_approval_can_be_replaced_and_another_cannot(large, anna, finance):
    puppet = hire(anna, "finance")
    assert not can_pay(large, approver=puppet, payer=anna)

    finance.do(large, "approve")

    assert "not waiting for approval" in text_of(puppet.do(large, "approve"))
    assert anna.do(large, "confirm", external_ref="EFT 1").status_code == 302


def test_a_linked_payer_can_neither_start_nor_export_and_is_offered_a_fresh_approval(anna):
    payout = core.payout(9000_00)
    hire(anna, "finance").do(payout, "approve")

    offered = html_of(anna.get(admin_url(payout))).select(".buttons a")

    assert [a.text for a in offered] == ["Approve", "Record as failed"]
    assert "count as one" in text_of(anna.do(payout, "start_paying"))
    assert "no payout that you can export" in text_of(anna.submit("/admin/bulk-payouts/export/"))
