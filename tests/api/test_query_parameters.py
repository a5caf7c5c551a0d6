"""Each query parameter is obeyed, refused or warned of."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from apps.api.request_warnings import MAX_WARNINGS
from apps.boards.models import DreamBoard
from tests.api import routes
from tests.support.api import Api, data_of, error_of, ids_in, new_board, warned_fields
from tests.support.factories import BoardFactory, PartnerFactory
from tests.support.openapi import document
from tests.support.wallets import closed

NOON = datetime(2025, 3, 3, 10, 0, 0, 500_000, tzinfo=UTC)
LISTS = [route for route in routes.registered() if route.add_row]


@pytest.fixture
def boards(partner):
    """Return the ids of boards made at noon on 3, 2 and 1 March: active, draft and cancelled."""
    ids = [BoardFactory(partner=partner).pk for _ in range(3)]
    for days, status in enumerate(["active", "draft", "cancelled"]):
        DreamBoard.objects.filter(pk=ids[days]).update(
            created_at=NOON - timedelta(days=days),
            status=status,
            ended_at=NOON if status == "cancelled" else None,
        )
    return ids


def assert_rows(api, boards, cases):
    for query, (positions, warned) in cases.items():
        response = api.get(f"/dream-boards?{query}")
        assert ids_in(response) == [boards[n] for n in positions], query
        assert warned_fields(response) == warned, query


def test_other_apis_paging_is_obeyed(api, boards):
    cursor = api.get("/dream-boards?limit=1").json()["pagination"]["next_cursor"]
    cases = {
        "offset=0&page=1&starting_after=&ending_before=&from_date=&start=0": [0, 1, 2],
        "offset=1": [1, 2],
        "offset=3": [],
        "$skip=1&$top=1": [1],
        "page=2&limit=2": [2],
        "page=2&per_page=1&offset=1": [1],
        "page[number]=3&page[size]=1": [2],
        "pageSize=2": [0, 1],
        f"starting_after={boards[1]}": [2],
        f"startingAfter={boards[0]}&status=cancelled": [2],
        f"cursor={boards[0]}": [1, 2],
        **{f"{name}={cursor}": [1, 2] for name in ("cursor", "page", "starting_after", "resume")},
        f"after={cursor}&offset=0&page=1": [1, 2],
    }

    assert_rows(api, boards, {query: (rows, []) for query, rows in cases.items()})


def test_a_page_by_number_counts_the_whole_list_and_gives_a_cursor(api, boards):
    middle, last, beyond = (
        api.get(f"/dream-boards?limit=1&page={number}").json()["pagination"] for number in (2, 3, 4)
    )

    assert (middle["has_more"], middle["total_count"]) == (True, 3)
    assert ids_in(api.get(f"/dream-boards?page=2&after={middle['next_cursor']}")) == [boards[2]]
    assert last == beyond == {"has_more": False, "next_cursor": None, "total_count": 3}


def test_other_apis_dates_are_obeyed(api, boards):
    second = int(NOON.timestamp()) - 86_400
    cases = {
        "from_date=2025-03-02": [0, 1],
        "to_date=2025-03-02": [1, 2],
        "fromDate=2025-03-02&toDate=2025-03-02": [1],
        "start_date=2025-03-02&end_date=9999-12-31": [0, 1],
        "since=2025-03-02T12:00:01+02:00": [0],
        "until=2025-03-02T10:00:00Z": [1, 2],
        "before=2025-03-02": [2],
        f"created[gte]={second}": [0, 1],
        f"created[gt]={second}": [0],
        f"created[lte]={second}": [1, 2],
        f"created[lt]={second}000": [2],
    }

    assert_rows(api, boards, {query: (rows, []) for query, rows in cases.items()})


def test_a_negated_filter_is_not_read_as_the_filter(api, boards):
    names = ["status!", "-status", "!status", "status<>", "status>", "status~"]

    assert_rows(api, boards, {f"{name}=active": ([0, 1, 2], [name]) for name in names})


def test_what_cannot_be_obeyed_is_refused_with_our_own_parameter(api, boards):
    strangers = BoardFactory(partner=PartnerFactory()).pk
    cursor = api.get("/dream-boards?limit=1").json()["pagination"]["next_cursor"]

    for query, ours in {
        f"ending_before={boards[1]}": "after",
        f"ending_before={cursor}": "after",
        f"before={cursor}": "after",
        f"since_id={boards[1]}": "after",
        f"starting_after={strangers}": "after",
        "starting_after=%00": "after",
        "offset=-1": "after",
        "offset=100001": "after",
        f"page={10**30}": "after",
        "page=3&offset=1": "after",
        "start=20": "after",
        "from_date=yesterday": "created_after",
        "to_date=2025-02-30": "created_before",
        "created=1740000000": "created_after",
    }.items():
        error = error_of(api.get(f"/dream-boards?{query}"), 400)
        assert error["details"]["field"] == query.partition("=")[0], query
        assert f"`{ours}`" in error["message"], query


def test_starting_after_takes_a_payout_that_has_left_the_pending_list(api, partner):
    older, newer = (closed(BoardFactory(partner=partner), 100_00) for _ in range(2))
    data_of(api.post(f"/payouts/{newer.pk}/confirm", {"external_ref": "CARD-1"}))

    assert ids_in(api.get(f"/payouts/pending?starting_after={newer.pk}")) == [older.pk]


def test_a_list_with_one_page_refuses_a_second(api):
    for path in ("/partner/dashboard/top-earners", "/partner/dashboard/recent-activity"):
        assert api.get(f"{path}?page=1&offset=0").status_code == 200
        assert "only one page" in error_of(api.get(f"{path}?page=2"), 400)["message"]


def test_a_repeated_filter_gives_either_and_counts_each_row_once(api, boards):
    for query in (
        "status=active&status=cancelled",
        "status=active,cancelled",
        "status[]=active&status[]=cancelled",
        "status[0]=active&status[1]=cancelled",
        "status=cancelled,+active&status[]=active&status=",
        "status=ACTIVE&status=active,cancelled&giftType=takealot_product,custom",
    ):
        assert_rows(api, boards, {query: ([0, 2], [])})
        page = api.get(f"/dream-boards?{query}&limit=1").json()
        assert page["pagination"]["total_count"] == 2, query
    assert "draft" in error_of(api.get("/dream-boards?status=open&status=active"), 400)["message"]


def test_an_id_filter_takes_several_ids(api, partner):
    first, _, last = (closed(BoardFactory(partner=partner), 100_00) for _ in range(3))

    for joint in (",", "&dream_board_id="):
        listed = api.get(f"/payouts?dream_board_id={first.board_id}{joint}{last.board_id}")
        assert ids_in(listed) == [last.pk, first.pk]
    for ids in ("%00", "x" * 256, ",".join(map(str, range(101)))):
        error = error_of(api.get(f"/payouts?dream_board_id={ids}"), 400)
        assert error["details"]["field"] == "dream_board_id"


def test_what_is_ignored_is_warned_of(api, boards):
    assert_rows(
        api,
        boards,
        {
            "colour=blue&sort=": ([0, 1, 2], ["colour", "sort"]),
            "limit=1&limit=2": ([0, 1], ["limit"]),
            "limit=2&limit=2": ([0, 1], []),
            "per_page=2&limit=1": ([0], ["per_page"]),
            "per_page=500": ([0, 1, 2], ["per_page"]),
            "per_page=all": ([0, 1, 2], ["per_page"]),
            "page=0": ([0, 1, 2], ["page"]),
            f"starting_after={boards[0]}&page=2": ([1, 2], ["page"]),
            "from_date=2025-03-01&created_after=2025-03-03": ([0], ["from_date"]),
        },
    )


def test_a_warning_suggests_the_closest_name(api):
    assert api.get("/dream-boards?staus=closed").json()["meta"]["warnings"] == [
        {
            "code": "unknown_parameter",
            "field": "staus",
            "message": "staus: Unknown, so it was ignored. Did you mean `status`?",
        }
    ]
    assert "warnings" not in api.get("/dream-boards?status=closed").json()["meta"]


def test_routes_that_are_not_lists_warn_too(api, board):
    path = f"/dream-boards/{board.pk}"

    assert warned_fields(api.get(f"{path}?expand[]=payouts&page=2")) == ["expand[]", "page"]
    assert warned_fields(api.patch(f"{path}?status=cancelled")) == ["status"]
    assert warned_fields(api.post("/dream-boards?child_name=Zoe")) == ["child_name"]
    assert warned_fields(Api(None).post("/auth/token?client_id=key_1")) == ["client_id"]
    assert warned_fields(api.request("GET", "/dream-boards", {"status": "closed"})) == [None]
    assert warned_fields(api.get("/dreamboards?limit=1")) == []


def test_warnings_are_bounded_and_survive_a_replay(api):
    query = "&".join(f"%00{n}{'x' * 150}=1" for n in range(30))
    body, headers = new_board(), {"Idempotency-Key": "once"}

    first = api.post(f"/dream-boards?{query}", body, headers=headers)
    replays = [api.post(f"/dream-boards?{again}", body, headers=headers) for again in (query, "")]

    *listed, last = first.json()["meta"]["warnings"]
    assert (first.status_code, len(listed), last["code"]) == (
        201,
        MAX_WARNINGS,
        "too_many_warnings",
    )
    assert max(len(warning["message"]) for warning in listed) < 200
    assert [replay.json() for replay in replays] == [first.json()] * 2


def documented_query(route):
    parameters = document()["paths"][route.path][route.method.lower()].get("parameters", [])
    return {each["name"]: each for each in parameters if each["in"] == "query"}


@pytest.mark.slow
def test_every_route_warns_of_just_the_parameters_that_it_does_not_document(db):
    partner = PartnerFactory(rewards_enabled=True)
    keyed = [each for each in routes.registered() if isinstance(each.needs, str)]
    apis = {mode: Api.for_partner(partner, mode=mode) for mode in ("live", "test")}

    for route in keyed:
        query = "".join(f"{name}=&" for name in documented_query(route))
        # It needs no object and no valid body, as an error has its warnings too.
        path = route.path.replace("{", "").replace("}", "")
        body = b"{" if route.method == "POST" else None
        response = apis[route.mode].send(route.method, f"{path}?{query}colour=blue", body)
        assert warned_fields(response) == ["colour"], route


@pytest.mark.slow
@pytest.mark.parametrize("route", LISTS, ids=str)
def test_every_list_pages_as_other_apis_do_and_takes_several_values(route, partner):
    api, values = Api.for_partner(partner, mode=route.mode), route.sample(partner, route.mode)
    for _ in range(2 if route.can_grow else 1):
        route.add_row(partner, route.mode, **values)

    def get_ids(query):
        response = replace(route, name=f"{route.name}?{query}").call(api, values)
        assert warned_fields(response) == [], query
        return ids_in(response)

    first, *rest = get_ids("")

    assert get_ids("offset=1") == get_ids(f"starting_after={first}") == rest
    assert get_ids("page=2&per_page=1") == rest[:1]
    assert get_ids("from_date=2999-01-01") == get_ids("to_date=2020-01-01") == []
    for name, parameter in documented_query(route).items():
        if choices := parameter["schema"].get("enum"):
            assert get_ids("&".join(f"{name}={choice}" for choice in choices)) == [first, *rest]
        elif name.endswith("_id"):
            assert get_ids(f"{name}=one&{name}=other") == []
