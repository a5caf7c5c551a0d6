import pytest

from apps.contributions.models import Payment, Refund
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.gateways.snapscan import SnapScan, parse_payload
from apps.gateways.types import WebhookRequest, WebhookVerificationError
from tests.support.outside import known_answers
from tests.support.pages import html_of
from tests.support.running import run_due_work


@pytest.fixture
def provider():
    return "snapscan"


@pytest.mark.parametrize(("given", "expected"), known_answers("snapscan_webhook"))
def test_webhook_signatures(given, expected):
    gateway = SnapScan("live", {"webhook_key": given["webhook_key"]})
    request = WebhookRequest(
        given["raw_body"].encode(), {"Authorization": given["authorization"]}, "127.0.0.1"
    )

    if expected["valid"]:
        gateway.authenticate(request)
        assert parse_payload(request.body) == expected["payment"]
    else:
        with pytest.raises(WebhookVerificationError):
            gateway.authenticate(request)


@pytest.mark.parametrize(("given", "expected"), known_answers("snapscan_url"))
def test_pay_link(given, expected):
    gateway = SnapScan("live", {"snap_code": given["snap_code"]})

    assert gateway.pay_link(given["id"], given["amount_cents"]) == expected["url"]


@pytest.mark.parametrize(("given", "expected"), known_answers("snapscan_basic_auth"))
def test_basic_authentication(given, expected):
    assert SnapScan("live", given).authorization == expected["authorization"]


def test_the_page_has_a_code_and_an_app_link_and_none_of_our_keys(scenario):
    guest = scenario.guest()

    response = guest.client.get(f"/checkout/{guest.contribution.pk}")

    assert html_of(response).select(".on-desktop svg.qr")
    assert len(guest.provider_page) <= 256
    assert scenario.gateway.option("api_key") not in response.text


def test_a_guest_who_edits_the_links_amount_credits_nothing(scenario):
    guest = scenario.guest("200")
    guest.provider_page = guest.provider_page.replace("amount=20000", "amount=100")

    guest.press("paid")
    guest.deliver_notifications()

    assert Payment.objects.values_list("problem", "amount_cents").get() == ("wrong_amount", 100)
    assert guest.board.raised_cents == 0


def test_a_refund_made_by_hand_settles_its_task_and_is_never_income(scenario, simulators):
    guest = scenario.paid_guest()
    refund_contribution(contribution_id=guest.contribution.pk, actor=SYSTEM)
    run_due_work(Refund)

    simulators.act("snapscan", scenario.provider_payments(guest)[0]["id"], "refund")
    guest.deliver_notifications()

    assert (Refund.objects.get().status, Payment.objects.count()) == ("completed", 1)
