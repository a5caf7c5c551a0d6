import base64
import io

import pytest
from django.core.management import call_command
from django.db import connection
from django.test import Client
from django_otp.oath import totp

from apps.accounts.models import User
from apps.accounts.services import send_sign_in_link
from apps.core.audit import SYSTEM
from apps.core.models import Mail
from apps.ops import staff

pytestmark = pytest.mark.django_db


@pytest.fixture
def credentials():
    return staff.add_staff(email="ops@example.com", roles=["finance"], actor=SYSTEM)


def sign_in(client, credentials, **changes):
    code = f"{totp(base64.b32decode(credentials.totp_secret)):06d}"
    typed = {
        "username": " OPS@example.com",
        "password": credentials.password,
        "otp_token": f"{code[:3]} {code[3:]}",
    }
    return client.post("/admin/login/?next=/admin/", {**typed, **changes})


def can_open_admin(client):
    return client.get("/admin/").status_code == 200


def test_a_password_and_a_code_open_admin_and_a_code_works_once(client, credentials, time_machine):
    time_machine.move_to(User.objects.get().created_at, tick=False)
    sign_in(client, credentials)
    sign_in(thief := Client(), credentials)

    assert (can_open_admin(client), can_open_admin(thief)) == (True, False)
    assert client.session.get_expiry_age() == 12 * 60 * 60


@pytest.mark.parametrize(
    "mistake", [{"password": "wrong"}, {"otp_token": "000000"}, {"otp_token": ""}]
)
def test_a_password_or_a_code_alone_is_not_enough(client, credentials, mistake):
    sign_in(client, credentials, **mistake)

    assert not can_open_admin(client)


def test_guessing_is_throttled(client, credentials, time_machine):
    time_machine.move_to(User.objects.get().created_at, tick=False)
    statuses = [sign_in(client, credentials, password="guess").status_code for _ in range(9)]

    assert statuses == [200] * 8 + [429]
    assert sign_in(client, credentials).status_code == 429


def test_a_mailed_link_never_opens_admin_even_in_a_browser_that_was_in_it(client, credentials):
    sign_in(client, credentials)
    send_sign_in_link(email=credentials.email)
    token = Mail.objects.get().content["url"].split("token=")[1]

    client.post("/sign-in/verify", {"token": token})

    assert (client.get("/dashboard").status_code, can_open_admin(client)) == (200, False)


def test_removing_someone_from_the_staff_signs_them_out(client, credentials):
    sign_in(client, credentials)

    staff.set_roles(user_id=User.objects.get().pk, roles=[], actor=SYSTEM)

    assert not can_open_admin(client)


def test_the_command_adds_the_first_administrator_and_stores_no_readable_secret(client):
    call_command(
        "add_staff", "ops@example.com", "--role=administrator", stdout=(output := io.StringIO())
    )

    credentials = staff.Credentials(
        *(line.split(": ")[1] for line in output.getvalue().splitlines())
    )
    sign_in(client, credentials)
    assert can_open_admin(client)
    with connection.cursor() as cursor:
        cursor.execute("SELECT key || secret FROM otp_totp_totpdevice, ops_authenticator")
        [stored] = cursor.fetchone()
    assert credentials.totp_secret not in stored
    assert base64.b32decode(credentials.totp_secret).hex() not in stored
