from datetime import UTC, datetime

import pytest

from apps.boards.api.views import DreamBoardViewSet
from apps.boards.models import DreamBoard
from tests.support.api import ids_in, invalid_field
from tests.support.factories import BoardFactory


def cursor_of(response):
    return response.json()["pagination"]["next_cursor"]


def test_a_page_holds_the_twenty_newest(api, partner):
    boards = BoardFactory.create_batch(21, partner=partner)

    first = api.get("/dream-boards")
    last = api.get(f"/dream-boards?after={cursor_of(first)}")

    assert ids_in(first) == [board.pk for board in boards[:0:-1]]
    assert first.json()["pagination"]["has_more"] is True
    assert ids_in(last) == [boards[0].pk]
    assert last.json()["pagination"] == {"has_more": False, "next_cursor": None, "total_count": 21}


@pytest.mark.parametrize("clock_runs", [True, False], ids=["one by one", "at one instant"])
def test_pages_neither_skip_nor_repeat_while_rows_are_added(api, partner, time_machine, clock_runs):
    time_machine.move_to(datetime.now(UTC), tick=clock_runs)
    expected = [board.pk for board in BoardFactory.create_batch(6, partner=partner)]
    time_machine.shift(1)
    seen, cursor = [], ""

    while cursor is not None:
        page = api.get(f"/dream-boards?limit=2&after={cursor}")
        seen, cursor = seen + ids_in(page), cursor_of(page)
        BoardFactory(partner=partner)

    assert sorted(seen) == sorted(expected)


def test_a_cursor_works_after_its_row_leaves_the_filter(api, partner):
    older, newer = BoardFactory.create_batch(2, partner=partner)
    cursor = cursor_of(api.get("/dream-boards?status=active&limit=1"))

    api.patch(f"/dream-boards/{newer.pk}", {"status": "cancelled"})

    assert ids_in(api.get(f"/dream-boards?status=active&after={cursor}")) == [older.pk]


def test_a_cursor_that_is_truncated_or_from_another_list_is_refused(api, partner):
    BoardFactory.create_batch(2, partner=partner)
    cursor = cursor_of(api.get("/dream-boards?limit=1"))

    assert invalid_field(api.get(f"/dream-boards?after={cursor[:-2]}")) == "after"
    assert invalid_field(api.get(f"/events?after={cursor}")) == "after"


@pytest.mark.parametrize(
    "query",
    [
        *("limit=0", "limit=101", "limit=-1", "limit=1.5", "after=%00", "after=é"),
        *("status=open", "status=%00", "gift_type=car"),
        *("created_before=2027-02-30", "created_after=0001-01-01", "created_after=1700000000"),
    ],
)
def test_a_bad_parameter_is_named(api, query):
    assert invalid_field(api.get(f"/dream-boards?{query}")) == query.split("=")[0]


def test_filters_narrow_the_rows_and_the_count(api, partner, board):
    draft = BoardFactory(partner=partner, status="draft", gift_type="custom")

    for query in ("status=draft", "gift_type=custom"):
        response = api.get(f"/dream-boards?{query}&limit=100")
        assert (ids_in(response), response.json()["pagination"]["total_count"]) == ([draft.pk], 1)


@pytest.mark.parametrize(
    "midnight",
    [
        "2025-03-01T22:00:00Z",
        "2025-03-02T00:00:00%2B02:00",
        "2025-03-02T00:00:00+02:00",
        "2025-03-02",
    ],
)
def test_created_after_is_inclusive_and_created_before_is_exclusive(api, board, midnight):
    DreamBoard.objects.update(created_at=datetime(2025, 3, 1, 22, tzinfo=UTC))

    assert ids_in(api.get(f"/dream-boards?created_after={midnight}")) == [board.pk]
    assert ids_in(api.get(f"/dream-boards?created_before={midnight}")) == []


def test_a_list_and_its_count_follow_get_queryset_with_no_filter(api, partner, monkeypatch):
    BoardFactory.create_batch(2, partner=partner, child_name="Shown")
    BoardFactory(partner=partner, child_name="Left out")
    original = DreamBoardViewSet.get_queryset
    monkeypatch.setattr(
        DreamBoardViewSet, "get_queryset", lambda view: original(view).filter(child_name="Shown")
    )

    page = api.get("/dream-boards?limit=1").json()

    assert (page["data"][0]["child_name"], page["pagination"]["total_count"]) == ("Shown", 2)


@pytest.mark.parametrize("query", ["", "&status=active"])
def test_a_whole_list_or_one_status_is_counted_from_the_tally(
    api, partner, query, django_assert_num_queries
):
    BoardFactory.create_batch(2, partner=partner)
    api.get("/dream-boards")  # which loads the key and the boards

    with django_assert_num_queries(3) as captured:
        page = api.get(f"/dream-boards?limit=1{query}").json()

    assert page["pagination"]["total_count"] == 2
    assert "core_tally" in captured.captured_queries[-1]["sql"]
