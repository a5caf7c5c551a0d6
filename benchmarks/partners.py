from datetime import timedelta
from typing import Any

from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.partners.keys import issue_key
from apps.partners.models import Partner
from apps.partners.scopes import Scope
from apps.partners.tenants import Tenant


def new_partner(slug: str, *, currency: str = "ZAR") -> Partner:
    """Create a partner whose quota is counted, but too high to reach."""
    quota = {"tier": "enterprise", "requests_per_hour": 10**9, "requests_per_minute": 10**9}
    return Partner.objects.create(name=f"Sample {slug}", slug=slug, currency=currency, **quota)


def key_for(partner: Partner, mode: str) -> dict[str, str]:
    issued = issue_key(tenant=Tenant(partner.pk, mode), name="k", scopes=Scope.values, actor=SYSTEM)
    return {"Authorization": f"Bearer {issued.secret}"}


def new_board(goal_cents: int = 5000_00) -> dict[str, Any]:
    """Return a body for POST /v1/dream-boards."""
    return {
        "child_name": "Sample",
        "gift_type": "takealot_product",
        "gift_data": {
            "product_name": "A sample telescope",
            "product_price": goal_cents,
            "product_url": "https://www.takealot.com/sample/PLID90000001",
        },
        "overflow_gift_data": {"cause_id": "meals", "cause_name": "School meals"},
        "goal_cents": goal_cents,
        "message": "A sample note from the family, of about the usual length for one.",
        "deadline": str(timezone.localdate() + timedelta(days=30)),
        "payout_email": "family@example.com",
    }
