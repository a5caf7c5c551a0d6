import logging
import re

import pytest

from apps.core.monitoring.request_ids import RequestIdFilter
from tests.support.api import Api, data_of, error_of, invalid_field, new_board


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO)
    caplog.handler.addFilter(RequestIdFilter())
    yield caplog
    caplog.handler.filters.clear()


def test_a_response_and_its_log_line_share_a_request_id(api, log):
    response = api.get("/dream-boards")

    meta = response.json()["meta"]
    assert re.fullmatch(r"req_\w+", meta["request_id"])
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ", meta["timestamp"])
    assert meta["request_id"] == response["X-Request-ID"] == log.records[-1].request_id
    assert api.secret not in log.text


@pytest.mark.parametrize("path", ["/", "/nothing", "/dream-boards/", "/payouts/a/b/c", "/%00"])
@pytest.mark.parametrize("method", ["GET", "POST"])
def test_an_unknown_route_is_a_404_and_never_a_redirect(api, method, path):
    for caller in (api, Api(None), Api("cpk_live_unknown")):
        error = error_of(caller.request(method, path), 404)
        assert (error["code"], error["details"]["reason"]) == ("not_found", "no_such_route")


def test_the_bare_prefix_is_not_redirected(api):
    assert api.get("").status_code == 404


@pytest.mark.parametrize("method", ["PUT", "DELETE", "OPTIONS", "TRACE", "BREW"])
@pytest.mark.parametrize(
    ("path", "allowed"), [("/dream-boards", "GET, POST, HEAD"), ("/openapi.json", "GET, HEAD")]
)
def test_a_wrong_method_is_a_405_that_lists_the_right_ones(api, method, path, allowed):
    response = api.request(method, path)

    assert error_of(response, 405)["code"] == "validation_error"
    assert response["Allow"] == allowed


def test_a_crash_is_logged_and_reveals_only_its_request_id(api, monkeypatch, log):
    def crash(**fields):
        raise RuntimeError("private detail")

    monkeypatch.setattr("apps.boards.services.create_board", crash)

    response = api.post("/dream-boards", new_board())

    assert error_of(response, 500)["code"] == "internal_error"
    assert b"private detail" not in response.content
    assert "X-RateLimit-Limit" in response
    assert {r.request_id for r in log.records if r.exc_info} == {response["X-Request-ID"]}


def test_details_name_the_first_error_and_list_them_all(api):
    body = new_board(child_name="", gift_data={"product_name": "Kite"}, deadline="2020-01-01")

    details = error_of(api.post("/dream-boards", body), 400)["details"]

    fields = [error["field"] for error in details["errors"]]
    assert fields == ["child_name", "gift_data.product_price", "deadline"]
    assert details["errors"][0] == {"field": details["field"], "reason": details["reason"]}


def test_cross_field_errors_are_listed_with_the_others(api):
    body = new_board(goal_cents=0, payout_method="philanthropy_donation")
    del body["overflow_gift_data"]

    errors = error_of(api.post("/dream-boards", body), 400)["details"]["errors"]

    assert {e["field"] for e in errors} == {"goal_cents", "payout_method", "overflow_gift_data"}


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b'{"message": "' + b"a" * 1_000_000 + b'"}', "larger than 1 MB"),
        (b"[" * 900_000, "32 levels"),
        (b'{"a":' * 33 + b"1" + b"}" * 33, "32 levels"),
    ],
    ids=["long", "brackets", "nested"],
)
def test_a_huge_or_deep_body_is_refused(api, body, cause):
    assert cause in error_of(api.post("/dream-boards", body), 400)["message"]


def test_too_many_query_parameters_are_a_400(api):
    assert invalid_field(api.get("/dream-boards?" + "a=1&" * 2000)) is None


def test_the_response_is_json_whatever_format_is_requested(api):
    response = api.get("/dream-boards?format=xml", headers={"Accept": "text/html"})

    assert data_of(response) == []
    assert response["Cache-Control"] == "no-store"


def test_the_rewards_specs_path_for_webhooks_points_to_ours(api):
    assert "/v1/webhooks" in error_of(api.post("/partner/webhooks", {}), 404)["message"]
