"""The contract's own requests, sent as written on the day that its examples are dated."""

import json
import re
from datetime import UTC, datetime

import pytest

from apps.boards.models import DreamBoard
from tests.support.factories import give
from tests.support.outside import shared_file


@pytest.fixture
def follow(api, time_machine):
    """Sends the request under a heading, and compares the answer with the one printed there."""
    time_machine.move_to(datetime(2026, 1, 26, tzinfo=UTC))
    contract = shared_file("specs/chipin-api.md").read_text()

    def send(heading, id="", *, same=()):
        section = re.search(rf"#### {heading}\n(.*?)\n#", contract, re.S)[1]
        method, path = re.search(r"```http\n(\w+) (\S+)", section).groups()
        request, _, answer = section.partition("**Response:**")
        response = api.send(method, path.format(id=id), json_in(request))
        assert response.status_code == (201 if "201" in answer[:10] else 200), response.content
        printed = json_in(answer) or {}
        assert_same_shape(response.json(), printed)
        for name in same:
            assert first(response.json()["data"])[name] == first(printed["data"])[name], name
        return response.json()["data"]

    return send


def json_in(text):
    if block := re.search(r"```json\n(.*?)```", text, re.S):
        without_comments = re.sub(r"\s+// .*", "", block[1])
        return json.loads(re.sub(r"(,|(?<={)) \.\.\. (?=})", "", without_comments))
    return None


def first(data):
    return data[0] if isinstance(data, list) else data


def assert_same_shape(ours, printed):
    assert type(ours) is type(printed), (ours, printed)
    if isinstance(printed, dict):
        for name, value in printed.items():
            assert_same_shape(ours[name], value)
    elif isinstance(printed, list):
        assert_same_shape(ours[0], printed[0])
    elif prefix := re.match(r"(db|con|po|wh|cursor)_", str(printed)):
        assert ours.startswith(prefix[0])


def paid_board(follow):
    board = DreamBoard.objects.get(pk=follow("Create Dream Board")["id"])
    give(board, 1050_00)
    give(board, 200_00, contributor_name="A guest", message="Hooray")
    return board


def test_boards(follow):
    echoed = ["child_name", "child_photo_url", "birthday_date", "gift_data", "overflow_gift_data"]
    derived = ["deadline", "message", "status", "display_mode", "raised_cents", "overflow_cents"]
    board = follow("Create Dream Board", same=[*echoed, *derived])
    for _ in range(20):
        follow("Create Dream Board")

    assert follow("Get Dream Board", board["slug"]) == board
    assert len(follow("List Dream Boards")) == 20
    assert follow("Update Dream Board", board["id"])["deadline"] > board["deadline"]


def test_contributions(follow):
    amounts = ["amount_cents", "fee_cents", "net_cents", "payment_status"]
    newest = follow("List Contributions", paid_board(follow).pk, same=amounts)[0]

    assert follow("Get Contribution", newest["id"]) == newest


def test_payouts(follow):
    for _ in range(2):
        follow("Close Dream Board", paid_board(follow).pk, same=["status", "raised_cents"])
    one, other = follow("List Pending Payouts", same=["type", "gross_cents", "net_cents"])

    assert follow("Get Payout", one["id"]) == one
    follow("Confirm Payout", one["id"], same=["status", "external_ref", "completed_at"])
    assert follow("Report Payout Failure", other["id"])["status"] == "failed"


def test_webhooks(follow):
    endpoint = follow("Register Webhook Endpoint", same=["url", "events", "is_active"])

    assert follow("List Webhook Endpoints") == [endpoint]
    assert follow("Delete Webhook Endpoint", endpoint["id"])["deleted"] is True
