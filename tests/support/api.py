import json
from datetime import timedelta

from django.test import Client
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.partners.keys import issue_key
from apps.partners.scopes import Scope
from apps.partners.tenants import Tenant


class Api:
    """A partner's API client. Paths are given without /v1."""

    def __init__(self, secret, key=None):
        self.secret, self.key = secret, key

    @classmethod
    def for_partner(cls, partner, *, mode="live", scopes=Scope.values):
        issued = issue_key(
            tenant=Tenant(partner.pk, mode), name="tests", scopes=scopes, actor=SYSTEM
        )
        return cls(issued.secret, issued.key)

    def request(self, method, path, body=None, **options):
        return self.send(method, f"/v1{path}", body, **options)

    def send(self, method, full_path, body=None, *, headers=None, content_type="application/json"):
        """Send a request. `body` goes as JSON, or unchanged if it is bytes."""
        content = body if isinstance(body, bytes) else "" if body is None else json.dumps(body)
        authorization = {"Authorization": f"Bearer {self.secret}"} if self.secret else {}
        return Client(enforce_csrf_checks=True).generic(
            method,
            full_path,
            content,
            content_type,
            headers={**authorization, **(headers or {})},
        )

    def get(self, path, **options):
        return self.request("GET", path, **options)

    def post(self, path, body=None, **options):
        return self.request("POST", path, body, **options)

    def patch(self, path, body=None, **options):
        return self.request("PATCH", path, body, **options)

    def delete(self, path, **options):
        return self.request("DELETE", path, **options)


def data_of(response, status=200):
    assert response.status_code == status, response.content
    return response.json()["data"]


def error_of(response, status):
    assert response.status_code == status, response.content
    return response.json()["error"]


def invalid_field(response):
    error = error_of(response, 400)
    assert error["code"] == "validation_error"
    return error["details"]["field"]


def conflict_reason(response):
    error = error_of(response, 409)
    assert error["code"] == "conflict"
    return error["details"]["reason"]


def ids_in(response):
    return [row["id"] for row in data_of(response)]


def new_board(**changes):
    """Return a valid body for POST /v1/dream-boards."""
    return {
        "child_name": "Lerato",
        "gift_type": "takealot_product",
        "gift_data": {
            "product_url": "https://www.takealot.com/star-telescope/PLID90000001",
            "product_name": "Star telescope",
            "product_price": 2499_00,
        },
        "overflow_gift_data": {"cause_id": "meals", "cause_name": "School meals"},
        "goal_cents": 2499_00,
        "deadline": (timezone.localdate() + timedelta(days=14)).isoformat(),
        "payout_email": "family@example.com",
        **changes,
    }


def warned_fields(response):
    return [warning["field"] for warning in response.json()["meta"].get("warnings", [])]
