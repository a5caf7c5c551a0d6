import pytest
from django.conf import settings
from django.test import Client

from apps.accounts.models import SignInLink
from tests.support.api import data_of, error_of
from tests.support.mailbox import html_part, mails
from tests.support.pages import submit

pytestmark = pytest.mark.django_db


@pytest.fixture
def csrf_client():
    """A client that has fetched its CSRF cookie, as our own pages' scripts do."""
    client = Client(enforce_csrf_checks=True)
    client.get("/api/internal/auth/me")
    client.defaults["HTTP_X_CSRFTOKEN"] = client.cookies[settings.CSRF_COOKIE_NAME].value
    return client


def request_link(csrf_client, body, content_type="application/json"):
    return csrf_client.generic("POST", "/api/internal/auth/magic-link", body, content_type)


def test_a_script_can_request_a_link_but_sign_in_needs_the_button(csrf_client):
    assert data_of(request_link(csrf_client, '{"email": "Parent@example.com"}')) == {"sent": True}
    token = html_part(mails(to="parent@example.com")[0]).a["href"].partition("?")[2]
    verify = f"/api/internal/auth/verify?{token}"

    assert csrf_client.get(verify).status_code == 200
    assert error_of(csrf_client.get("/api/internal/auth/me"), 401)["code"] == "unauthorized"
    submit(csrf_client, verify)
    me = csrf_client.get("/api/internal/auth/me")
    assert data_of(me)["email"] == "parent@example.com"
    assert "no-store" in me["Cache-Control"]


@pytest.mark.parametrize("path", ["auth/magic-link", "auth/verify", "upload", "products/fetch"])
def test_a_post_needs_the_csrf_token(parent, path):
    client = Client(enforce_csrf_checks=True)
    client.force_login(parent)

    response = client.post(f"/api/internal/{path}", {"email": "parent@example.com"})

    assert error_of(response, 403)["code"] == "forbidden"
    assert "X-CSRFToken" in error_of(response, 403)["message"]
    assert not SignInLink.objects.exists()


def post_without_token(path, content_type, headers):
    client = Client(enforce_csrf_checks=True)
    body = '{"email": "parent@example.com"}'
    return client.generic("POST", f"/api/internal/{path}", body, content_type, headers=headers)


@pytest.mark.parametrize(
    ("content_type", "headers"),
    [
        ("application/json", {}),
        ("application/x-www-form-urlencoded", {}),
        ("text/plain", {"Origin": "http://testserver", "Sec-Fetch-Site": "same-origin"}),
    ],
)
def test_json_from_a_program_or_our_own_page_needs_no_token(content_type, headers):
    assert data_of(post_without_token("auth/magic-link", content_type, headers)) == {"sent": True}
    assert len(mails(to="parent@example.com")) == 1


@pytest.mark.parametrize("path", ["auth/magic-link", "products/fetch"])
@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://shop.example"},
        {"Origin": "null"},
        {"Origin": "http://testserver:8001"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_json_from_another_origin_is_refused(path, headers):
    refused = post_without_token(path, "text/plain", headers)

    assert error_of(refused, 403)["details"]["field"] == "X-CSRFToken"
    assert not SignInLink.objects.exists()


@pytest.mark.parametrize(
    ("method", "path"), [("POST", "upload"), ("GET", "products/search"), ("POST", "products/fetch")]
)
def test_uploads_and_lookups_need_a_session(csrf_client, method, path):
    assert (
        error_of(csrf_client.generic(method, f"/api/internal/{path}"), 401)["code"]
        == "unauthorized"
    )


def test_json_may_have_a_byte_order_mark_and_a_charset(csrf_client):
    body = '\ufeff{"email": "parent@example.com"}'.encode()

    assert data_of(request_link(csrf_client, body, "application/json; charset=utf-8")) == {
        "sent": True
    }


@pytest.mark.parametrize(
    ("body", "field"),
    [
        ("{}", "email"),
        ('{"email": ["a@example.com"]}', "email"),
        (r'{"email": "a\u0000@example.com"}', "email"),
        (r'{"email": "a\ud800@example.com"}', "email"),
        ("[]", None),
        ("{", None),
    ],
)
def test_a_bad_body_is_a_400_that_names_the_field(csrf_client, body, field):
    assert error_of(request_link(csrf_client, body), 400)["details"]["field"] == field
