"""Tests data export, account deletion, and the erasure 90 days after a board ends."""

import io
import json
from datetime import date, timedelta

import pytest
from django.apps import apps
from django.core.files.storage import default_storage
from django.utils import timezone

from apps.accounts.models import User
from apps.boards.models import Picture
from apps.boards.pictures.storage import store_picture
from apps.contributions.abandoned import abandon
from apps.contributions.refunds.services import record_refund_sent, refund_contribution
from apps.core.audit import SYSTEM
from apps.core.work.cleanup import run_cleanup_jobs
from apps.events.models import Event
from apps.payouts.closing import close_board
from apps.payouts.services import confirm_payout
from apps.webhooks.models import Attempt, Delivery, Endpoint
from tests.support import photos, wizard
from tests.support.factories import BANK_ACCOUNT, BoardFactory, SiteBoardFactory, give, start
from tests.support.mailbox import mails
from tests.support.pages import export_of, submit, text_of
from tests.support.running import assert_books_in_order

DELETE = "/dashboard/account/delete"
# No id can spell these by chance.
NAMES = ["Quinolu", "Gogo Lulu", "our lullaby", "lulu@example.com", "A Parent", "2020-02-29"]


def tables_holding(*terms):
    """Return each (table, term) match.

    It reads through the models, so that encrypted columns are searched too.
    """
    tables = {m._meta.db_table: str(list(m._base_manager.values())) for m in apps.get_models()}
    return {
        (t, term) for t, rows in tables.items() for term in terms if term.lower() in rows.lower()
    }


def refund(gift, **amount):
    booked = refund_contribution(
        contribution_id=gift.pk, reason="Gogo Lulu asked", actor=SYSTEM, **amount
    )
    record_refund_sent(refund_id=booked.pk, actor=SYSTEM)


def pay_out(board):
    for payout in board.payouts.all():
        confirm_payout(payout_id=payout.pk, external_ref="EFT-1", actor=SYSTEM)
    mails()


@pytest.fixture
def closed_board(parent):
    """A board with a name in every place that can hold one."""
    board = SiteBoardFactory(
        owner=parent,
        child_name="Quinolu",
        message="For Quinolu",
        birthday_date=date(2020, 2, 29),
        gift_data__product_name="Quinolu’s first bicycle",
        photo=store_picture(io.BytesIO(photos.saved(photos.quarters(), "PNG")), owner=parent),
        payout_method="bank_transfer",
        bank_account=BANK_ACCOUNT,
    )
    guest = {"contributor_name": "Gogo Lulu", "message": "our lullaby", "email": "lulu@example.com"}
    abandon(contribution_id=start(board, **guest).pk)
    refund(give(board, 500_00, **guest), amount_cents=100_00)
    endpoint = Endpoint.objects.create(**board.tenant.columns, events=[], secret="secret")
    delivery = Delivery.objects.create(endpoint=endpoint, event=Event.objects.first())
    Attempt.objects.create(
        delivery=delivery, started_at=timezone.now(), duration_ms=1, response_excerpt="Got Quinolu"
    )
    close_board(board_id=board.pk, actor=SYSTEM)
    mails()
    return board


def assert_only_the_money_is_left(client, board):
    assert tables_holding(*NAMES) == set()
    photo = Picture(pk=board.photo_id)
    assert not any(default_storage.exists(photo.path(kind)) for kind in ("jpg", "webp"))
    assert client.get(board.public_url).status_code == 404
    board.refresh_from_db()
    assert (board.raised_cents, board.payouts.get().net_cents) == (400_00, 388_00)
    assert_books_in_order()


def test_personal_data_is_erased_ninety_days_after_a_board_ends(
    client, parent, closed_board, time_machine, django_capture_on_commit_callbacks
):
    pay_out(closed_board)
    time_machine.move_to(timezone.now() + timedelta(days=89))
    run_cleanup_jobs()
    assert {term for _table, term in tables_holding(*NAMES)} >= set(NAMES)

    time_machine.shift(timedelta(days=2))
    with django_capture_on_commit_callbacks(execute=True):
        run_cleanup_jobs()

    assert_only_the_money_is_left(client, closed_board)
    client.force_login(parent)
    assert "A past birthday" in text_of(client.get(f"/dashboard/boards/{closed_board.pk}"))


def test_bank_details_outlast_the_names_only_until_they_are_paid_into(closed_board, time_machine):
    time_machine.move_to(timezone.now() + timedelta(days=91))
    run_cleanup_jobs()
    assert tables_holding(*NAMES) == {("boards_dreamboard", "A Parent")}

    pay_out(closed_board)
    run_cleanup_jobs()

    assert tables_holding(*NAMES) == set()


def test_deleting_an_account_leaves_only_the_money(
    client, parent, closed_board, django_capture_on_commit_callbacks
):
    pay_out(closed_board)
    wizard.describe_child(client, child_name="Quinolu")
    empty = BoardFactory(child_name="Quinolu", payout_email=parent.email)
    mails()

    with django_capture_on_commit_callbacks(execute=True):
        submit(client, DELETE)

    assert_only_the_money_is_left(client, closed_board)
    assert tables_holding(parent.email, "••••7890") == set()
    empty.refresh_from_db()
    assert empty.status == "cancelled"
    assert client.get("/dashboard").status_code == 302


def test_deleting_an_account_anonymises_its_gifts_and_leaves_others_boards(client, parent):
    theirs = BoardFactory(message="Their own note")
    gift = give(theirs, contributor_name="Gogo Lulu", email=parent.email)
    refund(gift)
    mails()

    submit(client, DELETE)

    assert tables_holding("Gogo Lulu", parent.email) == set()
    assert {e.data["dream_board"]["message"] for e in Event.objects.all()} == {"Their own note"}


@pytest.mark.parametrize(("closes", "reason"), [(False, "holds money"), (True, "payout to make")])
def test_an_account_cannot_be_deleted_while_money_is_outstanding(client, own_board, closes, reason):
    give(own_board)
    if closes:
        close_board(board_id=own_board.pk, actor=SYSTEM)

    assert reason in text_of(client.post(DELETE))
    assert User.objects.exists()


def test_test_money_and_money_owed_to_a_charity_do_not_block_deletion(client, parent):
    give(BoardFactory(mode="test", payout_email=parent.email))
    cause = {"cause_id": "meals", "cause_name": "School meals"}
    for_cause = SiteBoardFactory(owner=parent, gift_type="philanthropy", gift_data=cause)
    give(for_cause)
    close_board(board_id=for_cause.pk, actor=SYSTEM)

    client.post(DELETE)

    assert not User.objects.exists()
    assert for_cause.payouts.get().status == "pending"
    assert_books_in_order()


def test_the_export_has_the_users_own_data_and_no_secrets(client, parent, closed_board):
    give(BoardFactory(child_name="Someone else"), 50_00, email=parent.email)
    wizard.describe_child(client)
    wizard.type_gift(client)
    wizard.choose_payout(client, **BANK_ACCOUNT)

    text = export_of(client)

    data = json.loads(text)
    (board,) = data["boards"]
    assert board["contributions"][0]["contributor_name"] == "Gogo Lulu"
    assert board["payouts"][0]["net_cents"] == 388_00
    assert data["gifts_to_others"][0]["amount_cents"] == 50_00
    assert data["draft"]["child"]["child_name"] == "Zoë"
    assert not [s for s in ("1234567890", "lulu@example.com", "Someone else") if s in text]
