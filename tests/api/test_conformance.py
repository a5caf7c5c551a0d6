"""The check that every other test's responses and events go through can itself fail."""

import pytest
from django.http import JsonResponse

from apps.api import envelope
from apps.events.models import Event
from tests.support import conformance
from tests.support.api import data_of, new_board
from tests.support.openapi import mismatches, strict_validator

CAUSE = {"cause_id": "meals", "cause_name": "School meals"}


@pytest.fixture
def reply(api):
    """The response that made a philanthropy board, whose `overflow_gift_data` is null."""
    body = new_board(gift_type="philanthropy", gift_data=CAUSE, overflow_gift_data=None)
    return api.post("/dream-boards", body).json()


def check(body, status=201, path="/v1/dream-boards"):
    return conformance.response_mismatches("POST", path, JsonResponse(body, status=status))


def test_a_philanthropy_board_fits(reply):
    assert reply["data"]["overflow_gift_data"] is None
    assert check(reply) == []


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("undocumented", 1),
        ("goal_cents", "100"),
        ("slug", None),
        ("status", "asleep"),
        ("gift_data", None),
        ("overflow_gift_data", {**CAUSE, "undocumented": 1}),
        ("deadline", "2027-01-21 10:30"),
        ("birthday_date", "2027-02-30"),
    ],
)
def test_a_wrong_field_is_found(reply, field, value):
    reply["data"][field] = value

    [mismatch] = check(reply)

    assert field in mismatch


def test_a_missing_field_or_an_undocumented_status_or_path_is_found(reply):
    assert check(reply, status=200) == ["the status is not documented"]
    assert check(reply, path="/v1/boards") == ["the status is not documented"]
    del reply["data"]["slug"]
    assert "slug" in check(reply)[0]


@pytest.mark.parametrize(
    "schema",
    [
        {"nullable": True, "allOf": [{"$ref": "#/components/schemas/Meta"}]},
        {"nullable": True, "type": "object", "allOf": [{"$ref": "#/components/schemas/Meta"}]},
        {"nullable": True, "type": "string", "enum": ["a"]},
    ],
)
def test_nullable_overrides_no_other_keyword(schema):
    assert mismatches(strict_validator(schema), None)


def test_a_response_through_the_test_client_fails_the_test(api, board, monkeypatch, request):
    monkeypatch.setattr(envelope, "response_meta", lambda: {"request_id": "req_1"})
    call = conformance.pytest_runtest_call(request.node)
    next(call)

    assert data_of(api.get(f"/dream-boards/{board.pk}"))["id"] == board.pk

    with pytest.raises(pytest.fail.Exception, match=r"GET /v1/dream-boards/\w+ 200: meta: .timest"):
        next(call)


def test_a_stored_event_is_checked(board):
    event = Event.objects.get(subject_id=board.pk)
    del event.data["dream_board"]["slug"]

    Event.objects.create(
        **board.tenant.columns, type=event.type, subject_id=board.pk, data=event.data
    )

    assert conformance.found.pop().startswith("The event dreamboard.created: data.dream_board")
