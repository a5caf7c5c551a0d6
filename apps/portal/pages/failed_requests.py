from http import HTTPStatus

from django.http import HttpResponse

from apps.core.formats.text import normalize_pasted
from apps.core.modes import Mode
from apps.partners import failed_requests
from apps.partners.failed_requests import FailedRequest
from apps.partners.tenants import Tenant
from apps.portal.actors import names_by_id
from apps.portal.pages.base import PortalContext, portal_page


@portal_page("failed-requests")
def index(portal: PortalContext) -> HttpResponse:
    query, partner_id = portal.request.GET, portal.tenant.partner_id
    request_id = normalize_pasted(query.get("q", "")).strip("\"',. ").lower()
    recent = failed_requests.recent(portal.tenant)
    shown = _matching(recent, request_id)
    if status := query.get("status"):
        shown = [failure for failure in shown if str(failure.status) == status]
    other_mode = Mode.TEST if portal.mode == Mode.LIVE else Mode.LIVE
    is_in_other_mode = (
        request_id
        and not shown
        and _matching(failed_requests.recent(Tenant(partner_id, other_mode)), request_id)
    )
    page = portal.paginate(shown)
    names = names_by_id(partner_id, {failure.caller_id for failure in page})
    statuses = sorted({failure.status for failure in recent or []})
    return portal.render(
        "failed_requests",
        is_available=recent is not None,
        page=page,
        failures=[(failure, names.get(failure.caller_id, "")) for failure in page],
        statuses={str(status): HTTPStatus(status).phrase for status in statuses},
        found_in=other_mode.value if is_in_other_mode else "",
        days=failed_requests.RETENTION.days,
        limit=failed_requests.MAX_PER_LIST,
    )


def _matching(failures: list[FailedRequest] | None, request_id: str) -> list[FailedRequest]:
    return [failure for failure in failures or [] if request_id in failure.request_id]
