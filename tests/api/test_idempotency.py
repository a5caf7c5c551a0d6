import json
from datetime import timedelta
from functools import partial

import pytest
from django.db import connection
from django.utils import timezone

from apps.api.tasks import delete_old_idempotency_keys
from apps.boards.models import DreamBoard
from apps.partners.models import IdempotentRequest
from tests.support.api import Api, conflict_reason, data_of, invalid_field, new_board
from tests.support.factories import PartnerFactory, give
from tests.support.running import assert_books_in_order, race

KEY = {"Idempotency-Key": "order-17"}


def make_board(api, **changes):
    return api.post("/dream-boards", new_board(**changes), headers=KEY)


def test_the_same_request_gets_the_first_response_however_it_is_formatted(api):
    first = make_board(api)
    api.patch(f"/dream-boards/{data_of(first, 201)['id']}", {"message": "Changed since"})

    reformatted = json.dumps(new_board(), indent=2, sort_keys=True).encode()
    again = api.post("/dream-boards", reformatted, headers=KEY)

    assert again.content == first.content
    assert again["X-Request-ID"] == first["X-Request-ID"]
    assert DreamBoard.objects.count() == 1


def test_another_body_or_path_is_a_conflict(api, board):
    make_board(api)

    other_path = api.post(f"/dream-boards/{board.pk}/close", headers=KEY)

    assert conflict_reason(make_board(api, child_name="Sipho")) == "idempotency_key_reused"
    assert conflict_reason(other_path) == "idempotency_key_reused"


def test_each_partner_and_mode_has_keys_of_its_own(api, sandbox_api):
    callers = (api, sandbox_api, Api.for_partner(PartnerFactory()))

    assert len({data_of(make_board(caller), 201)["id"] for caller in callers}) == 3


def test_a_key_without_the_scope_cannot_replay_a_response(api, partner):
    make_board(api)

    assert make_board(Api.for_partner(partner, scopes=["payouts:read"])).status_code == 403


def test_an_error_leaves_the_key_free(api):
    assert make_board(api, goal_cents=0).status_code == 400
    assert make_board(api).status_code == 201


def test_a_request_whose_response_cannot_be_stored_is_rolled_back(api, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("apps.core.encryption.encrypt", lambda text: 1 / 0)
        assert make_board(api).status_code == 500

    assert not DreamBoard.objects.exists()
    assert make_board(api).status_code == 201


@pytest.mark.parametrize("key", ["", "k" * 256, "a\x00b"])
def test_an_unusable_key_is_refused(api, key):
    response = api.post("/dream-boards", new_board(), headers={"Idempotency-Key": key})

    assert invalid_field(response) == "Idempotency-Key"


def test_a_response_is_stored_encrypted_for_seven_days(api, time_machine):
    make_board(api)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT answer FROM {IdempotentRequest._meta.db_table}")
        assert "Lerato" not in cursor.fetchone()[0]

    for days, remaining in ((6.9, 1), (0.2, 0)):
        time_machine.move_to(timezone.now() + timedelta(days=days))
        delete_old_idempotency_keys()
        assert IdempotentRequest.objects.count() == remaining


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("headers", "refunds"), [(KEY, 1), ({}, 8)], ids=["key", "no key"])
def test_parallel_copies_refund_once_only_if_they_share_a_key(api, board, headers, refunds):
    path = f"/contributions/{give(board, 200_00).pk}/refunds"

    responses = race(*[partial(api.post, path, {"amount_cents": 10_00}, headers=headers)] * 8)

    board.refresh_from_db()
    assert len({data_of(response, 201)["id"] for response in responses}) == refunds
    assert board.raised_cents == 200_00 - refunds * 10_00
    assert_books_in_order()


@pytest.mark.django_db(transaction=True)
def test_of_different_requests_racing_for_one_key_one_wins(api):
    responses = race(*[partial(make_board, api, goal_cents=100_00 + n) for n in range(6)])

    assert sorted(response.status_code for response in responses) == [201] + [409] * 5
    assert DreamBoard.objects.count() == 1
