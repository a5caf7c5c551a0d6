from django.test import Client
from django.urls import reverse

from apps.core.audit import SYSTEM
from apps.partners.models import ApiKey
from apps.payouts.closing import close_board
from apps.payouts.holds import hold_payouts
from apps.portal.urls import mode_patterns
from apps.rewards.models import Campaign, PoolRequest
from apps.webhooks.models import Delivery, Endpoint
from apps.webhooks.services import update_endpoint
from tests.api.routes import webhooks
from tests.support.api import Api
from tests.support.factories import PartnerFactory, give
from tests.support.pages import fields_of, form_errors, form_values, html_of, submit, text_of
from tests.support.rewards import add_member, reward, signed_in, with_rewards
from tests.support.running import run_due_work
from tests.support.staff import Staff


def secrets_in(response):
    return [code.text for code in html_of(response).select("dd code")]


def test_every_page_is_scoped_to_its_partner_mode_and_role(admin, partner, api, board):
    campaign, hook = with_rewards(partner), webhooks.delivery(partner, "live")
    reward(partner)
    give(board)
    close_board(board_id=board.pk, actor=SYSTEM)
    viewer, stranger = (
        signed_in(add_member(partner, "viewer")),
        signed_in(add_member(PartnerFactory(rewards_enabled=True))),
    )
    ids = {
        "campaigns": campaign.pk,
        "pools": campaign.pool_id,
        "keys": api.key.pk,
        "webhooks": hook["id"],
        "deliveries": hook["delivery_id"],
        "boards": board.pk,
        "payouts": board.payouts.get().pk,
        "team": add_member(partner).pk,
    }

    for page in mode_patterns:
        section = str(page.pattern).partition("/")[0]
        args = [ids[section]] if page.pattern.converters else []
        live, test = (reverse(f"portal:{page.name}", args=[m, *args]) for m in ("live", "test"))
        response = admin.get(live)

        assert Client().get(live)["Location"].startswith("/portal/sign-in")
        if section == "security" or page.default_args:  # see test_second_factor.py
            continue
        assert response.status_code == 200, live
        if response.streaming:  # a download, whose rows have a test of their own
            continue
        assert viewer.get(live).status_code == (
            403 if html_of(response).select("[name=once]") else 200
        )
        for other in [stranger.get(live), *([admin.get(test)] if section != "team" else [])]:
            assert other.status_code == (404 if args else 200), live
            assert args or not any(id in other.text for id in (*ids.values(), board.pk, "Lerato"))


def test_a_key_is_made_once_rotated_and_revoked(admin):
    form = {
        **form_values(admin.get("/portal/test/keys/new")),
        "name": "Till",
        "scopes": ["payouts:read"],
    }

    secret, id = secrets_in(admin.post("/portal/test/keys/new", form))
    assert admin.post("/portal/test/keys/new", form).status_code == 302

    assert (secret[:9], ApiKey.objects.count()) == ("cpk_test_", 1)
    listed = text_of(admin.get("/portal/test/keys"))
    assert (id in listed, secret in listed) == (True, False)
    [signing] = secrets_in(submit(admin, f"/portal/test/keys/{id}/require-signing"))
    assert (signing[:9], Api(secret).get("/payouts").status_code) == ("cps_test_", 401)
    submit(admin, f"/portal/test/keys/{id}/end-signing")
    successor, _ = secrets_in(submit(admin, f"/portal/test/keys/{id}/rotate"))
    submit(admin, f"/portal/test/keys/{id}/revoke")
    assert [Api(each).get("/payouts").status_code for each in (secret, successor)] == [401, 200]


def test_a_bad_site_is_named_and_nothing_typed_is_lost(admin):
    refused = submit(
        admin, "/portal/live/keys/new-publishable", name="Site", origins="a.example\n*.b"
    )

    assert "*.b" in form_errors(refused)["origins"]
    assert (form_values(refused)["name"], ApiKey.objects.count()) == ("Site", 0)


def test_an_endpoint_is_added_tested_retried_and_deleted(admin, listener):
    made = submit(admin, "/portal/live/webhooks/new", url=listener.url, events=["*"])
    endpoint = Endpoint.objects.get()
    submit(admin, f"/portal/live/webhooks/{endpoint.pk}/test")
    run_due_work(Delivery)
    delivery = Delivery.objects.get()

    form = html_of(admin.get(f"/portal/live/deliveries/{delivery.pk}")).select_one("main form")
    admin.post(form["action"], fields_of(form))
    run_due_work(Delivery)

    assert secrets_in(made) == [endpoint.secret]
    assert delivery.attempt_log.count() == 2
    submit(admin, f"/portal/live/webhooks/{endpoint.pk}/edit", is_active="")
    assert "paused" in form_errors(submit(admin, f"/portal/live/webhooks/{endpoint.pk}/test"))[""]
    submit(admin, f"/portal/live/webhooks/{endpoint.pk}/delete")
    assert not Endpoint.objects.exists()


def test_ops_switch_rewards_on_and_see_the_request_for_points(admin, partner):
    ops = Staff("administrator", "finance")
    assert admin.get("/portal/live/rewards").status_code == 404

    ops.submit(f"/admin/partners/partner/{partner.pk}/change/", rewards_enabled="on")
    pool = Campaign.objects.get(mode="live").pool
    submit(admin, f"/portal/live/pools/{pool.pk}/request", amount="2500", reason="Launch")

    assert "Launch" in text_of(ops.get("/admin/"))
    ops.do(PoolRequest.objects.get(), "approve")
    assert "2 500 of 2 500 points left" in text_of(admin.get("/portal/live/rewards"))


def test_a_held_payout_is_not_shown_as_due(admin, board):
    give(board)
    close_board(board_id=board.pk, actor=SYSTEM)

    def tag():
        return html_of(admin.get("/portal/live/payouts")).select_one("main li .tag").text

    assert tag() == "To pay"
    hold_payouts(board_id=board.pk, actor=SYSTEM)
    assert tag() == "On hold: do not pay"


def test_a_form_that_was_refused_can_be_sent_again(admin, partner):
    endpoint_id = webhooks.delivery(partner, "live")["id"]
    url = f"/portal/live/webhooks/{endpoint_id}/test"
    form = form_values(admin.get(url))
    update_endpoint(endpoint_id=endpoint_id, is_active=False, actor=SYSTEM)
    assert "paused" in form_errors(admin.post(url, form))[""]
    update_endpoint(endpoint_id=endpoint_id, is_active=True, actor=SYSTEM)

    assert "on its way" in text_of(admin.post(url, form, follow=True))
    assert "done already" in text_of(admin.post(url, form, follow=True))
