"""Tests each admin action against each role."""

from functools import partial

import pytest
from django.contrib import admin

from apps.contributions.models import Refund
from apps.core.models import AuditEntry
from apps.ops.admin.base import admin_url
from apps.ops.roles import Role
from apps.partners.models import Partner
from tests.ops.actions import ACTIONS, core
from tests.support.api import Api, data_of
from tests.support.factories import BANK_ACCOUNT, give
from tests.support.pages import html_of, text_of
from tests.support.running import assert_books_in_order, race, run_due_work
from tests.support.staff import Staff

pytestmark = pytest.mark.django_db


def test_every_action_is_in_the_table():
    pages = admin.site._registry
    declared = {
        f"{m._meta.model_name}.{name}" for m, page in pages.items() for name in page.operations
    }

    assert declared == set(ACTIONS)


@pytest.mark.parametrize("name", ACTIONS)
@pytest.mark.slow
def test_an_action_needs_its_role_and_a_reason_and_is_done_once(name):
    action, staff = ACTIONS[name], {role: Staff(role) for role in Role.values}
    row = action.sample()
    url = admin_url(row, name.partition(".")[2])
    allowed = staff[min(action.roles)]
    typed = action.typed() if callable(action.typed) else action.typed
    form = {**allowed.form_at(url), **typed}
    entries = AuditEntry.objects.count()

    for role, person in staff.items():
        page = person.get(admin_url(row))
        assert page.status_code == 200
        assert bool(html_of(page).select(f"a[href='{url}']")) == (role in action.roles)
        if role not in action.roles:
            own_token = {"csrfmiddlewaretoken": person.cookies["csrftoken"].value}
            assert person.get(url).status_code == 403
            assert "not open to you" in text_of(
                person.post(url, {**form, **own_token, "reason": "Please"})
            )
    assert allowed.post(url, {**form, "reason": " "}).status_code == 400
    assert AuditEntry.objects.count() == entries

    assert allowed.post(url, {**form, "reason": "Because"}).status_code in (200, 302)
    assert AuditEntry.objects.filter(actor_id=allowed.user.pk, reason="Because").exists()
    entries = AuditEntry.objects.count()
    assert "done already" in text_of(allowed.post(url, {**form, "reason": "Because"}, follow=True))
    assert AuditEntry.objects.count() == entries
    assert_books_in_order()


@pytest.mark.django_db(transaction=True)
def test_a_real_double_click_refunds_once(finance, board):
    url = admin_url(give(board), "refund")
    form = {**finance.form_at(url), "amount_cents": "50", "reason": "Asked for"}

    race(*[partial(finance.post, url, form)] * 4)

    assert Refund.objects.get().amount_cents == 50_00


@pytest.mark.parametrize(
    "sample", [core.board, core.payout, core.suspense, core.manual_refund, core.held_payment]
)
def test_money_and_states_cannot_be_edited_or_deleted_by_anyone(sample):
    everyone, row = Staff(*Role.values), sample()

    page = everyone.get(admin_url(row))
    token = {"csrfmiddlewaretoken": everyone.cookies["csrftoken"].value}

    assert not html_of(page).select("#content :is(input:not([type=hidden]), select, textarea)")
    assert BANK_ACCOUNT["number"] not in page.text
    assert "not open to you" in text_of(
        everyone.post(admin_url(row), {"status": "paid_out", **token})
    )
    assert everyone.get(admin_url(row, "delete")).status_code == 403


def test_seeing_bank_details_is_audited(finance):
    board = core.board()

    assert BANK_ACCOUNT["number"] in finance.do(board, "see_bank_details").text
    assert (
        AuditEntry.objects.filter(board_id=board.pk, action="board.bank_details_seen").count() == 1
    )


def test_a_refusal_says_why_and_keeps_what_was_typed(finance):
    gift = core.payout().board.contributions.get()

    page = finance.do(gift, "refund", amount_cents="12,50")

    assert "report it as failed and try again" in text_of(page)
    assert html_of(page).select_one("[name=amount_cents]")["value"] == "12,50"


@pytest.mark.parametrize("came_from", ["/admin/", "home"])
def test_an_action_goes_back_to_where_it_was_started(finance, board, came_from):
    done = finance.submit(f"{admin_url(board, 'hold_payouts')}?next={came_from}")

    assert done["Location"] == came_from


def test_a_key_is_shown_once_and_works(administrator, partner):
    response = administrator.do(
        partner, "issue_key", name="Shop", mode="live", scopes=["dreamboards:read"]
    )

    secret = html_of(response).select("code")[-1].text
    assert data_of(Api(secret).get("/dream-boards")) == []
    assert secret not in administrator.get(admin_url(partner)).text
    assert "no-store" in response["Cache-Control"]


def test_only_an_administrator_edits_partners_and_causes_and_it_is_audited(
    administrator, finance, partner
):
    changes = {"tier": "partner"}
    assert finance.get("/admin/partners/partner/add/").status_code == 403
    assert finance.get("/admin/boards/cause/add/").status_code == 403
    assert finance.get("/admin/accounts/user/add/").status_code == 403

    administrator.submit(admin_url(partner), **changes)
    administrator.submit(
        "/admin/boards/cause/add/", name="Trees", slug="trees", impact_description="Shade"
    )

    assert Partner.objects.get(pk=partner.pk).quota == (10_000, 500)
    assert list(
        AuditEntry.objects.filter(reason="Checked by phone")
        .order_by("pk")
        .values_list("action", flat=True)
    ) == ["partner.changed", "cause.added"]


def test_no_one_changes_their_own_roles(administrator):
    assert "Another administrator" in text_of(
        administrator.do(administrator.user, "set_roles", roles=["finance"])
    )


def test_staff_are_mailed_who_reset_their_sign_in(administrator, support, mailoutbox):
    administrator.do(support.user, "reset_sign_in")

    run_due_work()
    [mail] = mailoutbox
    assert mail.to == [support.user.email]
    assert administrator.user.email in mail.body
