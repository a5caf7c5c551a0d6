"""Sends the contract's example requests as written, on the day that they are dated."""

import json
import re
from datetime import UTC, datetime

import pytest

from apps.boards.models import DreamBoard
from tests.support.factories import give
from tests.support.outside import shared_file


@pytest.fixture
def run_example(api, time_machine):
    """Send the request under a heading, and compare the response with the documented one."""
    time_machine.move_to(datetime(2026, 1, 26, tzinfo=UTC))
    contract = shared_file("specs/chipin-api.md").read_text()

    def send(heading, id="", *, same=()):
        section = re.search(rf"#### {heading}\n(.*?)\n#", contract, re.S)[1]
        method, path = re.search(r"```http\n(\w+) (\S+)", section).groups()
        request, _, response_text = section.partition("**Response:**")
        response = api.send(method, path.format(id=id), json_in(request))
        assert response.status_code == (201 if "201" in response_text[:10] else 200), (
            response.content
        )
        documented = json_in(response_text) or {}
        assert_same_shape(response.json(), documented)
        for name in same:
            assert first(response.json()["data"])[name] == first(documented["data"])[name], name
        return response.json()["data"]

    return send


def json_in(text):
    if block := re.search(r"```json\n(.*?)```", text, re.S):
        without_comments = re.sub(r"\s+// .*", "", block[1])
        return json.loads(re.sub(r"(,|(?<={)) \.\.\. (?=})", "", without_comments))
    return None


def first(data):
    return data[0] if isinstance(data, list) else data


def assert_same_shape(actual, documented):
    assert type(actual) is type(documented), (actual, documented)
    if isinstance(documented, dict):
        for name, value in documented.items():
            assert_same_shape(actual[name], value)
    elif isinstance(documented, list):
        assert_same_shape(actual[0], documented[0])
    elif prefix := re.match(r"(db|con|po|wh|cursor)_", str(documented)):
        assert actual.startswith(prefix[0])


def paid_board(run_example):
    board = DreamBoard.objects.get(pk=run_example("Create Dream Board")["id"])
    give(board, 1050_00)
    give(board, 200_00, contributor_name="A guest", message="Hooray")
    return board


def test_boards(run_example):
    echoed = ["child_name", "child_photo_url", "birthday_date", "gift_data", "overflow_gift_data"]
    derived = ["deadline", "message", "status", "display_mode", "raised_cents", "overflow_cents"]
    board = run_example("Create Dream Board", same=[*echoed, *derived])
    for _ in range(20):
        run_example("Create Dream Board")

    assert run_example("Get Dream Board", board["slug"]) == board
    assert len(run_example("List Dream Boards")) == 20
    assert run_example("Update Dream Board", board["id"])["deadline"] > board["deadline"]


def test_contributions(run_example):
    amounts = ["amount_cents", "fee_cents", "net_cents", "payment_status"]
    newest = run_example("List Contributions", paid_board(run_example).pk, same=amounts)[0]

    assert run_example("Get Contribution", newest["id"]) == newest


def test_payouts(run_example):
    for _ in range(2):
        run_example(
            "Close Dream Board", paid_board(run_example).pk, same=["status", "raised_cents"]
        )
    one, other = run_example("List Pending Payouts", same=["type", "gross_cents", "net_cents"])

    assert run_example("Get Payout", one["id"]) == one
    run_example("Confirm Payout", one["id"], same=["status", "external_ref", "completed_at"])
    assert run_example("Report Payout Failure", other["id"])["status"] == "failed"


def test_webhooks(run_example):
    endpoint = run_example("Register Webhook Endpoint", same=["url", "events", "is_active"])

    assert run_example("List Webhook Endpoints") == [endpoint]
    assert run_example("Delete Webhook Endpoint", endpoint["id"])["deleted"] is True
