"""GET /v1/contributions, with which a partner reconciles across its boards."""

from datetime import UTC, datetime

import pytest

from apps.contributions.abandoned import abandon
from apps.core import tallies
from tests.support.api import data_of, ids_in, invalid_field
from tests.support.factories import BoardFactory, give, pay, start


@pytest.fixture
def gifts(partner, time_machine):
    """Four contributions made on 1 to 4 June, of which the first is paid last, on the 5th."""

    def on_day(day):
        time_machine.move_to(datetime(2031, 6, day, 10, tzinfo=UTC))

    on_day(1)
    first, second = (BoardFactory(partner=partner, external_id=name) for name in ("a", "b"))
    slow = start(first, email="guest@example.com")
    on_day(2)
    quick = give(second, provider="ozow")
    on_day(3)
    abandon(contribution_id=(failed := start(first)).pk)
    on_day(4)
    unpaid = start(second)
    on_day(5)
    pay(slow)
    return {"slow": slow, "quick": quick, "failed": failed, "unpaid": unpaid}


def test_each_filter_gives_its_rows_and_their_count(api, gifts):
    for query, names in {
        "": "unpaid failed quick slow",
        "status=completed": "quick slow",
        "status=failed&status=pending": "unpaid failed",
        f"dream_board_id={gifts['slow'].board_id}": "failed slow",
        "dream_board_external_id=b": "unpaid quick",
        "dream_board_external_id=c": "",
        "provider=ozow": "quick",
        "created_after=2031-06-02&created_before=2031-06-04": "failed quick",
        "completed_after=2031-06-02": "quick slow",
        "completed_after=2031-06-05": "slow",
        "completed_before=2031-06-05": "quick",
        "completed_after=2031-06-03&completed_before=2031-06-05": "",
        "completed_before=2031-06-06&provider=payfast&dream_board_external_id=a": "slow",
    }.items():
        expected, found, after = [gifts[name].pk for name in names.split()], [], ""
        while after is not None:
            page = api.get(f"/contributions?limit=1&after={after}&{query}").json()
            assert page["pagination"]["total_count"] == len(expected), query
            found += [row["id"] for row in page["data"]]
            after = page["pagination"]["next_cursor"]
        assert found == expected, query
    assert list(tallies.check_tallies()) == []


def test_a_row_is_what_its_boards_list_shows(api, gifts):
    board_id = gifts["slow"].board_id

    response = api.get(f"/contributions?dream_board_id={board_id}")

    assert data_of(response) == data_of(api.get(f"/dream-boards/{board_id}/contributions"))
    assert data_of(response)[1] == data_of(api.get(f"/contributions/{gifts['slow'].pk}"))
    assert data_of(response)[1]["dream_board_external_id"] == "a"
    assert "guest@example.com" not in response.text


def test_another_partners_board_has_no_rows(api):
    theirs = give(BoardFactory(external_id="a")).board_id

    assert ids_in(api.get(f"/contributions?dream_board_id={theirs}")) == []
    assert ids_in(api.get("/contributions?dream_board_external_id=a")) == []


@pytest.mark.parametrize("name", ["status", "completed_after", "completed_before"])
def test_an_invalid_filter_is_named(api, name):
    assert invalid_field(api.get(f"/contributions?{name}=soon")) == name
