"""Checks the guarantees that hold for all routes. tests/api/routes says how to call each."""

from dataclasses import replace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from apps.partners.scopes import Scope
from tests.api import routes
from tests.api.routes import Credential
from tests.support.api import Api, data_of, error_of
from tests.support.factories import PartnerFactory

pytestmark = pytest.mark.slow

ALL = routes.registered()
KEYED = [route for route in ALL if not isinstance(route.needs, Credential)]
LISTS = [route for route in KEYED if route.add_row]
OTHER_MODE = {"live": "test", "test": "live"}


def for_each_route(chosen):
    return pytest.mark.parametrize("route", chosen, ids=str)


def other_tenants(partner, route):
    other_partner = Api.for_partner(PartnerFactory(rewards_enabled=True), mode=route.mode)
    return other_partner, Api.for_partner(partner, mode=OTHER_MODE[route.mode])


def test_every_route_has_one_entry_in_tests_api_routes():
    assert sorted(route.name for route in ALL) == sorted(routes.served())


@for_each_route(ALL)
def test_only_a_public_route_works_without_a_credential(route, partner):
    response = route.call(Api(None), route.sample(partner, route.mode))

    if route.needs is Credential.NONE:
        assert response.status_code < 400
    else:
        assert error_of(response, 401)["code"] == "unauthorized"


@for_each_route(KEYED)
def test_a_route_requires_its_own_scope_and_no_other(route, partner):
    values = route.sample(partner, route.mode)
    without = Api.for_partner(partner, mode=route.mode, scopes=set(Scope.values) - {route.needs})
    only = Api.for_partner(partner, mode=route.mode, scopes=[route.needs])

    refused, allowed = route.call(without, values), route.call(only, values)

    assert error_of(refused, 403)["code"] == "forbidden"
    assert allowed.status_code in (200, 201, 202), allowed.content
    assert allowed.json()["meta"]["request_id"] == allowed["X-Request-ID"]
    assert int(allowed["X-RateLimit-Remaining"]) < int(allowed["X-RateLimit-Limit"])
    assert ("pagination" in allowed.json()) == (route in LISTS), "A list needs add_row"


@for_each_route([route for route in KEYED if "{" in route.path])
def test_an_object_does_not_exist_for_another_partner_or_mode(route, partner):
    values = route.sample(partner, route.mode)
    other_partner, other_mode = other_tenants(partner, route)

    assert error_of(route.call(other_partner, values), 404)["code"] == "not_found"
    assert route.call(other_mode, values).status_code == route.status_in_other_mode


@for_each_route([route for route in LISTS if "{" not in route.path])
def test_a_list_leaves_out_other_partners_and_modes(route, partner):
    values = route.sample(partner, route.mode)
    route.add_row(partner, route.mode, **values)

    for other_tenant in other_tenants(partner, route):
        page = route.call(other_tenant, values).json()
        assert (page["data"], page["pagination"]["total_count"]) == ([], 0)


@for_each_route([route for route in LISTS if route.can_grow])
def test_a_longer_list_takes_no_more_queries(route, partner):
    api, values = Api.for_partner(partner, mode=route.mode), route.sample(partner, route.mode)
    route.call(api, values)  # the first request also loads the key

    def rows_and_queries(*, after_adding):
        for _ in range(after_adding):
            route.add_row(partner, route.mode, **values)
        with CaptureQueriesContext(connection) as queries:
            return len(data_of(route.call(api, values))), len(queries)

    few, queries_for_few = rows_and_queries(after_adding=1)
    many, queries_for_many = rows_and_queries(after_adding=3)

    assert 0 < few < many
    assert queries_for_many == queries_for_few <= 6


@for_each_route(LISTS)
def test_a_list_filters_by_creation_time_and_refuses_invalid_parameters(route, partner):
    api, values = Api.for_partner(partner, mode=route.mode), route.sample(partner, route.mode)
    route.add_row(partner, route.mode, **values)

    def get_list(query):
        return replace(route, name=f"{route.name}?{query}").call(api, values)

    assert data_of(get_list("created_after=2020-01-01")) != []
    assert data_of(get_list("created_before=2020-01-01")) == []
    for field in ("created_after", "after", "limit"):
        assert error_of(get_list(f"{field}=nonsense"), 400)["details"]["field"] == field


@for_each_route([route for route in KEYED if route.method in ("POST", "PATCH", "PUT")])
def test_broken_json_and_unknown_fields_are_refused(route, partner):
    api, values = Api.for_partner(partner, mode=route.mode), route.sample(partner, route.mode)

    broken = replace(route, body=b"{").call(api, values)
    misspelt = replace(route, body={"mesage": "Hi"}).call(api, values)

    assert "not valid JSON" in error_of(broken, 400)["message"]
    assert "mesage" in [error["field"] for error in error_of(misspelt, 400)["details"]["errors"]]


@for_each_route([route for route in KEYED if route.method == "POST"])
def test_a_post_with_an_idempotency_key_is_replayed(route, partner):
    api, values = Api.for_partner(partner, mode=route.mode), route.sample(partner, route.mode)

    first, again = (route.call(api, values, headers={"Idempotency-Key": "k"}) for _ in range(2))

    assert (again.status_code, again.json()) == (first.status_code, first.json())
    assert again["Idempotent-Replayed"] == "true"
