from urllib.parse import parse_qsl, urlencode, urlsplit

import pytest
from django.test import Client

from apps.wallets.models import Consent, ReturnUrl
from tests.support.api import data_of
from tests.support.factories import PartnerFactory, UserFactory
from tests.support.mailbox import mails
from tests.support.pages import form_errors, form_values, submit, text_of
from tests.support.staff import Staff
from tests.support.wallets import buy, wallets_of

RETURN_URL = "https://shop.example/back?lang=en"


@pytest.fixture
def link(partner):
    ReturnUrl.objects.create(partner=partner, mode="live", url=RETURN_URL)
    query = {"partner": partner.slug, "return_url": RETURN_URL, "state": "a&b=ü"}
    return lambda **changes: f"/wallet/consent?{urlencode(query | changes)}"


def redirect_params(response):
    assert response["Location"].startswith(f"{RETURN_URL}&")
    return dict(parse_qsl(urlsplit(response["Location"]).query))


def test_a_parent_allows_a_partner_and_comes_back_with_its_id(client, wallet, link, api):
    page = client.get(link())
    assert "form-action 'self' https://shop.example" in page["Content-Security-Policy"]
    assert not Consent.objects.exists()

    params = redirect_params(submit(client, link(), monthly_limit="R1 000,50"))

    [listed] = data_of(wallets_of(api, params["user_id"]))
    assert (params["state"], listed["monthly_limit_cents"]) == ("a&b=ü", 1000_50)
    assert len(mails("can use your wallet", to=wallet.user.email)) == 1


def test_denying_creates_no_consent(client, parent, link):
    params = redirect_params(submit(client, link(), decision="deny", monthly_limit=""))

    assert params == {"lang": "en", "error": "access_denied", "state": "a&b=ü"}
    assert not Consent.objects.exists()


def test_consent_needs_sign_in_a_csrf_token_and_a_valid_limit(client, parent, link):
    forged = Client(enforce_csrf_checks=True)
    assert dict(parse_qsl(urlsplit(forged.get(link())["Location"]).query)) == {"next": link()}
    forged.force_login(parent)
    assert forged.post(link(), {"monthly_limit": "100"}).status_code == 403

    refused = submit(client, link(), monthly_limit="lots")

    assert "from R1 to R100 000" in form_errors(refused)["monthly_limit"]
    assert form_values(refused)["monthly_limit"] == "lots"
    assert "https://shop.example" in refused["Content-Security-Policy"]
    assert not Consent.objects.exists()


def test_a_bad_link_says_why_and_leads_nowhere(client, parent, link):
    ReturnUrl.objects.create(
        partner=ReturnUrl.objects.get().partner, mode="live", url=f"{RETURN_URL}2", is_active=False
    )
    for changes, field in [
        ({"return_url": "https://shop.example/back"}, "return_url"),
        ({"return_url": f"{RETURN_URL}2"}, "return_url"),
        ({"return_url": "\x00"}, "return_url"),
        ({"mode": "test"}, "return_url"),
        ({"partner": PartnerFactory().slug}, "return_url"),
        ({"partner": "no\x00one"}, "partner"),
        ({"mode": "real"}, "mode"),
        ({"state": "x" * 201}, "state"),
    ]:
        for decision in ("allow", "deny"):
            page = client.post(link(**changes), {"monthly_limit": "100", "decision": decision})
            assert page.status_code == 400
            assert f"{field} :" in text_of(page)
    assert not Consent.objects.exists()


def test_a_parent_changes_the_limit_and_revokes_and_no_one_else_can(client, api, consent):
    base = f"/dashboard/wallet/{consent.wallet_id}"
    limit, revoke = (f"{base}/partners/{consent.pk}/{page}" for page in ("limit", "revoke"))
    stranger = Client()
    stranger.force_login(UserFactory())
    for path in (base, limit, revoke, f"{base}/withdraw", f"{base}/pause"):
        assert stranger.post(path).status_code == 404

    submit(client, limit, monthly_limit="10")
    assert (buy(api, consent, 10_01).status_code, buy(api, consent, 9_00).status_code) == (400, 201)
    assert "R9 of R10 spent this month" in text_of(client.get(base))
    client.post(revoke)

    assert "stopped this partner" in form_errors(submit(client, limit, monthly_limit="20"))[""]
    assert wallets_of(api, consent.pk).status_code == 404


def test_an_administrator_registers_only_safe_return_urls(partner, finance, settings):
    settings.OUTBOUND_ALLOW_LOOPBACK = False
    administrator, add = Staff("administrator"), "/admin/wallets/returnurl/add/"
    good = {("live", RETURN_URL), ("test", "http://localhost:3000/back")}
    bad = [
        *("http://shop.example/", "http://localhost/", "javascript:alert(1)", "/dashboard"),
        *("https://shop.example@evil.example/", "https://shop.example/#a", "https://*.example/"),
    ]

    for mode, url in [*good, *(("live", url) for url in bad)]:
        typed = {"partner": partner.pk, "mode": mode, "url": url, "reason": "Asked for"}
        administrator.post(add, administrator.form_at(add) | typed)

    assert set(ReturnUrl.objects.values_list("mode", "url")) == good
    assert finance.get(add).status_code == 403
