"""A board that the API has read before is served from memory, and never stale."""

import pytest

from apps.api import row_cache
from apps.boards.models import DreamBoard
from apps.boards.serializers import DreamBoardSerializer
from apps.partners.tenants import Tenant
from tests.support.factories import BoardFactory


def read_one(api, board):
    return api.get(f"/dream-boards/{board.pk}").json()["data"]


def read_in_list(api, board):
    return next(row for row in api.get("/dream-boards").json()["data"] if row["id"] == board.pk)


@pytest.mark.parametrize("read", [read_one, read_in_list])
def test_a_board_is_loaded_once_until_it_changes(api, board, read, django_assert_num_queries):
    first = read(api, board)

    with django_assert_num_queries(2) as captured:
        again = read(api, board)

    assert again == first == DreamBoardSerializer(DreamBoard.objects.get()).data
    assert not any("gift_data" in query["sql"] for query in captured.captured_queries)


@pytest.mark.parametrize("read", [read_one, read_in_list])
def test_any_update_shows_at_once(api, board, read):
    for message in ("First", "Second"):
        read(api, board)
        DreamBoard.objects.update(message=message)  # which leaves `updated_at` as it is

        assert read(api, board)["message"] == message


def test_a_kept_board_is_not_shown_to_another_partner_or_mode(board):
    cache = row_cache.RowCache(DreamBoard, DreamBoardSerializer)
    data = cache.add(row_cache.with_version(DreamBoard.objects.all()).get())

    assert cache.get(board.tenant, board.pk) == data
    assert cache.get(Tenant(board.partner_id, "test"), board.pk) is None
    assert cache.get(Tenant("another", board.mode), board.pk) is None


def test_a_list_keeps_its_order_when_some_boards_have_changed(api, partner):
    boards = BoardFactory.create_batch(4, partner=partner)[::-1]
    api.get("/dream-boards")
    DreamBoard.objects.filter(pk__in=[boards[0].pk, boards[2].pk]).update(message="Changed")

    rows = api.get("/dream-boards").json()["data"]

    assert [row["id"] for row in rows] == [board.pk for board in boards]
    assert [row["message"] == "Changed" for row in rows] == [True, False, True, False]


def test_a_board_that_leaves_a_list_between_the_two_queries_is_left_out(partner):
    stays, leaves = BoardFactory.create_batch(2, partner=partner)
    active = row_cache.with_version(DreamBoard.objects.filter(status="active"))
    versions = list(active.values_list("pk", "version", named=True))
    DreamBoard.objects.filter(pk=leaves.pk).update(status="cancelled")

    rows = row_cache.RowCache(DreamBoard, DreamBoardSerializer).get_many(versions, active)

    assert [row["id"] for row in rows] == [stays.pk]


def test_the_cache_is_bounded_in_rows_and_in_their_size(partner, monkeypatch):
    monkeypatch.setattr(row_cache, "MAX_ROWS", 2)
    BoardFactory.create_batch(3, partner=partner)
    BoardFactory(partner=partner, metadata={f"key{n}": "x" * 500 for n in range(10)})
    boards = list(row_cache.with_version(DreamBoard.objects.order_by("created_at")))
    cache = row_cache.RowCache(DreamBoard, DreamBoardSerializer)

    for board in boards:
        assert cache.add(board)["id"] == board.pk

    is_kept = [cache.get(board.tenant, board.pk) is not None for board in boards]
    assert is_kept == [False, True, True, False]


def test_a_page_is_still_full_when_a_board_leaves_its_list_meanwhile(api, partner, monkeypatch):
    _oldest, stays, leaves = BoardFactory.create_batch(3, partner=partner)
    get_many = row_cache.RowCache.get_many

    def after_a_cancellation(*args):
        DreamBoard.objects.filter(pk=leaves.pk).update(status="cancelled")
        return get_many(*args)

    monkeypatch.setattr(row_cache.RowCache, "get_many", after_a_cancellation)

    page = api.get("/dream-boards?status=active&limit=1").json()

    assert [row["id"] for row in page["data"]] == [stays.pk]
    assert (page["pagination"]["has_more"], page["pagination"]["total_count"]) == (True, 2)
