from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.api.routes import portal, webhooks
from tests.rewards.calls import earn, reverse, submit
from tests.support.api import Api, data_of, invalid_field
from tests.support.factories import PartnerFactory, give
from tests.support.rewards import with_rewards


def dashboard(api, name):
    return data_of(api.get(f"/partner/dashboard/{name}"))


def test_the_figures_come_from_the_tenants_own_records(api, sandbox_api, partner, board):
    other_tenants = [sandbox_api, Api.for_partner(PartnerFactory())]
    private = [name for name in portal.FIGURES if name != "api-usage"]
    with_rewards(partner, points=400)
    before = [dashboard(other, name) for other in other_tenants for name in private]
    give(board)
    reverse(api, earn(api, 100_00, "a"), 20)
    earn(api, 290_00, "b")
    submit(api, 900_00)
    webhooks.delivery(partner, "live")

    summary, today = dashboard(api, "summary"), dashboard(api, "trends?days=2")["daily"][-1]

    assert summary["pools"] == {
        "allocated": 400,
        "available": 30,
        "distributed": 370,
        "utilization_percent": 92.5,
    }
    assert (summary["users"]["total"], summary["boards"]["raised_cents"]) == (2, 200_00)
    assert [
        today[n] for n in ("actions", "tokens_distributed", "unique_users", "success_rate")
    ] == [3, 370, 2, 66.7]
    assert [
        (u["external_user_id"], u["tokens_earned"]) for u in dashboard(api, "top-earners")["users"]
    ] == [("b", 290), ("a", 80)]
    assert [a["status"] for a in dashboard(api, "recent-activity")["actions"]] == [
        "failed",
        "completed",
        "partially_reversed",
    ]
    hooks, health = dashboard(api, "webhooks/health"), dashboard(api, "integration-health")
    assert (
        hooks["success_rate"],
        hooks["average_response_ms"],
        hooks["recent_failures"][0]["response_status"],
    ) == (0, 5, 503)
    assert [health[part]["status"] for part in ("webhooks", "token_pools", "actions")] == [
        "failing",
        "degraded",
        "degraded",
    ]
    assert [dashboard(other, name) for other in other_tenants for name in private] == before


def test_usage_is_counted_by_route_with_no_database_write(db, time_machine):
    time_machine.move_to("2030-03-01T12:00Z", tick=False)
    api = Api.for_partner(partner := PartnerFactory(requests_per_minute=3))

    with CaptureQueriesContext(connection) as queries:
        for path in ("/payouts", "/payouts/po_1", "/payouts/po_2", "/payouts"):
            api.get(path)
    time_machine.shift(61)

    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}
    usage = dashboard(api, "api-usage")
    assert usage["daily"][-1] == {
        "date": "2030-03-01",
        "requests": 4,
        "errors": 2,
        "rate_limited": 1,
    }
    assert [(e["endpoint"], e["errors"]) for e in usage["top_endpoints"]] == [
        ("GET /v1/payouts", 0),
        ("GET /v1/payouts/{id}", 2),
    ]
    assert dashboard(Api.for_partner(partner, mode="test"), "api-usage")["requests"] == 0


def test_a_span_past_its_limit_is_refused(api):
    for query in ("trends?days=366", "api-usage?days=91", "trends?days=x", "top-earners?limit=0"):
        assert invalid_field(api.get(f"/partner/dashboard/{query}")) in query
