"""Tests the copying of a partner's child_photo_url."""

from datetime import timedelta

import pytest
from django.utils import timezone

from apps.boards.models import PictureCopy
from apps.boards.pictures import cleaning, slots
from tests.support import photos
from tests.support.factories import BoardFactory
from tests.support.pages import html_of, submit
from tests.support.running import run_due_work

PHOTO = (200, {}, photos.saved(photos.quarters(), "PNG"))


@pytest.fixture
def board(parent, listener):
    return BoardFactory(child_photo_url=f"{listener.url}/child.png", payout_email=parent.email)


def portrait(client, board):
    page = client.get(board.public_url)
    assert b"127.0.0.1" not in page.content
    return html_of(page).select_one(".stage .portrait")


def test_a_placeholder_is_shown_until_the_photo_is_copied(client, board, listener):
    listener.reply = lambda request: PHOTO
    assert portrait(client, board).name == "svg"
    assert listener.received == []

    run_due_work(PictureCopy)

    assert client.get(portrait(client, board)["src"])["Content-Type"] == "image/webp"


def test_a_404_for_the_photo_is_retried(client, board, listener, time_machine):
    listener.reply = lambda request: (404, {}, b"")
    run_due_work(PictureCopy)
    listener.reply = lambda request: PHOTO
    time_machine.move_to(timezone.now() + timedelta(minutes=2))

    run_due_work(PictureCopy)

    assert portrait(client, board).name == "img"


def test_the_placeholder_stays_if_the_link_is_not_a_photo(client, board, listener):
    listener.reply = lambda request: (200, {}, b"<html>Sign in</html>")

    run_due_work(PictureCopy)

    assert PictureCopy.objects.get().state == "failed"
    assert portrait(client, board).name == "svg"
    assert client.get(f"/{board.slug}/preview.jpg").status_code == 200


def test_the_copy_goes_through_the_outbound_guard(board, listener, settings):
    settings.OUTBOUND_ALLOW_LOOPBACK = False

    run_due_work(PictureCopy)

    assert PictureCopy.objects.get().state == "failed"
    assert listener.received == []


def test_a_late_copy_does_not_restore_a_photo_that_the_parent_removed(client, board, listener):
    listener.reply = lambda request: PHOTO
    submit(client, f"/dashboard/boards/{board.pk}/edit", photo=photos.upload())
    submit(client, f"/dashboard/boards/{board.pk}/edit", remove_photo="on")

    run_due_work(PictureCopy)

    assert portrait(client, board).name == "svg"


def test_a_photo_that_finds_the_decoders_busy_is_tried_again(
    board, listener, settings, tmp_path, monkeypatch
):
    listener.reply = lambda request: PHOTO
    settings.PICTURE_LOCK_DIR = tmp_path
    monkeypatch.setattr(cleaning, "WAIT_SECONDS", 0)

    with slots.hold_slot(slots.SMALL, give_up_at=0), slots.hold_slot(slots.SMALL, give_up_at=0):
        run_due_work(PictureCopy)

    copy = PictureCopy.objects.get()
    assert (copy.state, copy.attempts) == ("waiting", 1)
    assert "busy" in copy.last_error
