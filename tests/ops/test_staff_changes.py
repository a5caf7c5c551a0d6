"""Tests the changes to staff that take two administrators."""

import io
from datetime import timedelta
from functools import partial

import pytest
from django.core.management import call_command
from django.utils import timezone

from apps.accounts.models import User
from apps.core.models import AuditEntry
from apps.ops import administrators
from apps.ops.admin.base import admin_url
from apps.ops.models import StaffChange
from apps.ops.roles import roles_held
from tests.support.mailbox import mails
from tests.support.pages import html_of, text_of
from tests.support.running import race
from tests.support.staff import Invited, Staff, enrolment_link

pytestmark = pytest.mark.django_db

EMAIL = "thandi@example.com"
NO_ONE = "there is none who may approve it"


@pytest.fixture
def anna(db):
    return Staff("administrator")


@pytest.fixture
def ben(db):
    return Staff("administrator")


def roles(email=EMAIL):
    return roles_held(User.objects.get(email=email))


def waiting():
    return StaffChange.objects.waiting().get()


def buttons(person):
    return [a.text for a in html_of(person.get("/admin/")).select("#staff_changes a.button")]


def is_signed_in(person):
    return person.get("/admin/").status_code == 200


@pytest.mark.parametrize("role", ["finance", "administrator"])
def test_adding_finance_or_an_administrator_waits_for_the_second(anna, ben, support, role):
    anna.add(EMAIL, role)

    assert "until a second administrator approves" in text_of(anna.get("/admin/"))
    assert (roles(), [mail.to for mail in mails()]) == (set(), [[ben.user.email]])
    assert f"add {EMAIL} to the staff as {role}" in text_of(ben.get("/admin/"))
    assert [buttons(p) for p in (anna, ben, support)] == [["Withdraw"], ["Approve", "Reject"], []]

    ben.do(waiting(), "approve")

    assert (roles(), buttons(ben)) == ({role}, [])
    assert is_signed_in(Invited(EMAIL))


def test_support_and_taking_roles_away_need_only_one(anna, ben, finance):
    anna.add(EMAIL, "support")
    anna.do(User.objects.get(email=EMAIL), "reset_sign_in")
    anna.do(finance.user, "set_roles", roles=["support"])

    assert roles() == roles(finance.user.email) == {"support"}
    assert len(mails(to=EMAIL)) == 2
    assert not StaffChange.objects.exists()


def test_resetting_finance_changes_nothing_until_it_is_approved(anna, ben, finance):
    anna.do(finance.user, "reset_sign_in")
    assert (is_signed_in(finance), mails(to=finance.user.email)) == (True, [])

    ben.do(waiting(), "approve")

    assert not is_signed_in(finance)
    assert is_signed_in(finance.enrol())


@pytest.mark.parametrize("decision", ["approve", "reject"])
def test_neither_the_requester_nor_the_subject_decides(anna, ben, decision):
    cleo = Staff("administrator")
    anna.do(ben.user, "set_roles", roles=["administrator", "finance"])

    for person in (anna, ben):
        assert "Another administrator must" in text_of(person.do(waiting(), decision))
    assert "Only whoever asked" in text_of(ben.do(waiting(), "withdraw"))
    assert buttons(ben) == []
    cleo.do(waiting(), decision)

    assert ("finance" in roles(ben.user.email)) == (decision == "approve")


@pytest.mark.parametrize("end", ["reject", "withdraw", "expiry", "requester", "subject"])
def test_a_request_that_has_ended_cannot_be_approved(anna, ben, support, end, time_machine):
    anna.do(support.user, "set_roles", roles=["finance"])
    change = waiting()
    if end == "expiry":
        time_machine.move_to(timezone.now() + timedelta(days=7))
    elif end in ("requester", "subject"):
        ben.do((anna if end == "requester" else support).user, "remove_from_staff")
    else:
        (ben if end == "reject" else anna).do(change, end)

    assert "no longer waiting" in text_of(ben.do(change, "approve"))
    assert "finance" not in roles(support.user.email)
    assert buttons(ben) == []
    assert "Pending" not in text_of(ben.get(admin_url(change)))


def test_one_request_about_a_person_waits_at_a_time(anna, ben):
    anna.add(EMAIL, "finance")

    assert "waiting already" in text_of(ben.add(EMAIL, "administrator"))
    assert "on the staff already" in text_of(ben.add(anna.user.email, "finance"))


@pytest.mark.parametrize(
    ("operation", "typed"), [("remove_from_staff", {}), ("set_roles", {"roles": ["support"]})]
)
def test_removing_the_other_administrator_does_not_leave_one_alone(
    anna, ben, finance, operation, typed, time_machine
):
    anna.do(ben.user, operation, **typed)
    [notice] = mails("no longer an administrator", to=ben.user.email)
    time_machine.move_to(timezone.now() + timedelta(days=20))

    assert anna.user.email in notice.body
    assert "administrator" not in roles(ben.user.email)
    assert NO_ONE in text_of(anna.add(EMAIL, "finance"))
    assert NO_ONE in text_of(anna.add(EMAIL, "administrator"))
    assert NO_ONE in text_of(anna.do(finance.user, "reset_sign_in"))

    cleo = Staff("administrator")  # from the command line
    anna.add(EMAIL, "finance")
    cleo.do(waiting(), "approve")
    assert roles() == {"finance"}


def test_one_of_two_administrators_is_let_back_in_only_from_the_command_line(anna, ben):
    assert "chipin add_staff" in text_of(anna.do(ben.user, "reset_sign_in"))
    assert is_signed_in(ben)

    call_command(
        "add_staff", ben.user.email, "--role=administrator", "--mail-link", stdout=io.StringIO()
    )
    anna.add(EMAIL, "finance")
    assert roles() == set()  # he counts while his link is unused

    ben.enrol().do(waiting(), "approve")
    assert roles() == {"finance"}


def test_an_administrators_own_reset_is_approved_by_the_other(anna, ben):
    anna.do(anna.user, "reset_sign_in")
    assert is_signed_in(anna)

    ben.do(waiting(), "approve")

    assert not is_signed_in(anna)
    assert is_signed_in(anna.enrol())


def test_a_mistyped_invitation_does_not_count_as_a_second_administrator(anna):
    anna.add("typo@example.com", "administrator")
    anna.do(User.objects.get(email="typo@example.com"), "remove_from_staff")

    anna.add(EMAIL, "finance")

    assert roles() == {"finance"}


def test_a_new_teams_second_administrator_can_approve_at_once(anna):
    anna.add("ben@example.com", "administrator")
    newcomer = Invited("ben@example.com")
    anna.add(EMAIL, "finance")
    assert roles() == set()

    newcomer.do(waiting(), "approve")

    assert roles() == {"finance"}


def test_a_puppet_does_not_stand_in_for_an_independent_administrator(anna):
    anna.add("puppet@example.com", "administrator")
    puppet, ben = Invited("puppet@example.com"), Staff("administrator")
    anna.add(EMAIL, "finance")
    puppet.add("other@example.com", "finance")
    annas, puppets = StaffChange.objects.order_by("created_at")

    assert "linked to the requester" in text_of(puppet.do(annas, "approve"))
    assert "linked to the requester" in text_of(anna.do(puppets, "approve"))
    assert NO_ONE in text_of(anna.do(ben.user, "reset_sign_in"))
    anna.do(ben.user, "remove_from_staff")
    assert "linked to the requester" in text_of(puppet.do(annas, "approve"))


def test_a_sign_in_arranged_by_one_administrator_does_not_carry_into_finance(anna, ben, support):
    anna.do(support.user, "reset_sign_in")
    support.enrol()
    first_link = enrolment_link(support.user.email)
    anna.do(support.user, "set_roles", roles=["finance"])

    ben.do(waiting(), "approve")

    assert not is_signed_in(support)
    assert enrolment_link(support.user.email) != first_link
    assert is_signed_in(support.enrol())


def test_a_sign_in_from_the_command_line_does_carry_into_finance(anna, ben, support):
    anna.do(support.user, "set_roles", roles=["finance"])

    ben.do(waiting(), "approve")

    assert (roles(support.user.email), is_signed_in(support)) == ({"finance"}, True)


def test_a_superuser_counts_as_an_administrator_and_gets_no_shortcut(anna, support):
    User.objects.filter(pk=support.user.pk).update(is_superuser=True)
    dormant = User.objects.create_superuser("root@example.com")

    anna.do(dormant, "reset_sign_in")
    support.add(EMAIL, "finance")

    assert StaffChange.objects.waiting().count() == 2
    assert (roles(), mails(to=dormant.email)) == (set(), [])
    assert NO_ONE in text_of(anna.do(support.user, "reset_sign_in"))


def prepared(person, row, operation):
    url = admin_url(row, operation)
    return partial(person.post, url, {**person.form_at(url), "reason": "Now"})


@pytest.mark.django_db(transaction=True)
def test_two_administrators_cannot_remove_each_other_at_once(anna, ben):
    race(
        prepared(anna, ben.user, "remove_from_staff"), prepared(ben, anna.user, "remove_from_staff")
    )

    assert administrators.enrolled().count() == 1


@pytest.mark.django_db(transaction=True)
def test_decisions_at_once_come_to_one(anna, ben):
    cleo = Staff("administrator")
    anna.add(EMAIL, "finance")
    change = waiting()

    responses = race(
        prepared(ben, change, "approve"),
        prepared(cleo, change, "approve"),
        prepared(anna, change, "withdraw"),
    )

    change.refresh_from_db()
    assert sorted(response.status_code for response in responses) == [302, 400, 400]
    assert AuditEntry.objects.filter(subject_id=change.pk).count() == 2
    assert len(mails(to=EMAIL)) == len(roles()) == int(change.status == "approved")
