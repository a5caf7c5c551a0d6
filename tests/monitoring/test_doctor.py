"""Tests `chipin doctor` on real servers, simulators and listeners, working and not."""

import io
import threading
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from cryptography.fernet import Fernet
from django.core.files.storage import FileSystemStorage
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.test import Client

from apps.core.mail import queue_mail
from apps.core.monitoring import heartbeats
from chipin.doctor import probe
from chipin.doctor.background import check_heartbeat, check_redis
from chipin.doctor.database import check_database
from chipin.doctor.files import check_static_files, check_storage
from chipin.doctor.mail import check_mail
from chipin.doctor.providers import provider_checks
from chipin.doctor.proxy import check_proxy
from chipin.doctor.runner import Check, CheckFailedError, run_checks
from chipin.local.processes import free_port

SECRET = "hunter2-not-to-be-printed"


def failure_of(check, *arguments):
    with pytest.raises(CheckFailedError) as failure:
        check(*arguments)
    assert SECRET not in str(failure.value)
    return str(failure.value)


@pytest.fixture
def smtp(settings):
    """A mail server that wants a login, and repeats a wrong password in its refusal."""
    inbox = []

    class Handler:
        async def handle_RCPT(self, server, session, envelope, address, options):
            envelope.rcpt_tos.append(address)
            return "550 No such user" if address.startswith("nobody") else "250 OK"

        async def handle_DATA(self, server, session, envelope):
            inbox.append(envelope.rcpt_tos)
            return "250 OK"

    def authenticate(server, session, envelope, mechanism, login):
        if login.password == b"right":
            return AuthResult(success=True)
        return AuthResult(success=False, handled=False, message=f"535 Not {login.password}")

    settings.EMAIL_BACKEND = "apps.core.mail.backend.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", free_port()
    settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = "chipin", "right"
    server = Controller(
        Handler(),
        hostname="127.0.0.1",
        port=settings.EMAIL_PORT,
        server_hostname="localhost",
        authenticator=authenticate,
        auth_require_tls=False,
    )
    server.start()
    yield inbox
    server.stop()


@pytest.fixture
def static_root(settings, tmp_path):
    settings.STATIC_ROOT = tmp_path / "static"
    settings.STATICFILES_FINDERS = ["django.contrib.staticfiles.finders.FileSystemFinder"]
    settings.STORAGES = settings.STORAGES | {
        "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.ManifestStaticFilesStorage"}
    }
    return settings.STATIC_ROOT


@pytest.fixture
def proxy(listener, settings, monkeypatch):
    """A proxy that is set up rightly. Its `changes` replace headers, and None passes one on."""
    state = SimpleNamespace(changes={}, max_bytes=25_000_000)

    def forward(request):
        if len(request.body) > state.max_bytes:
            return 413, {}, b""
        ours = {
            "Host": "testserver",
            "X-Forwarded-For": f"{request.headers['X-Forwarded-For']}, 198.51.100.7",
            "X-Forwarded-Proto": "https",
        }
        headers = dict(request.headers) | {
            name: value for name, value in (ours | state.changes).items() if value is not None
        }
        headers = {name: value for name, value in headers.items() if value}
        response = Client().generic("POST", request.path, request.body, headers=headers)
        return response.status_code, {}, response.content

    listener.reply = forward
    monkeypatch.setattr("chipin.doctor.proxy.UPLOAD_BYTES", 100_000)
    settings.BASE_URL, settings.TRUSTED_PROXY_COUNT = listener.url, 1
    settings.SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    settings.SECURE_SSL_REDIRECT = True
    return state


def test_a_working_install_gets_a_line_for_each_part_and_nothing_is_changed(
    db, simulators, settings, smtp, static_root, proxy, monkeypatch
):
    simulators.configure_usdt(settings)
    settings.GATEWAYS["live"]["paystack"]["transfers"] = "true"
    call_command("collectstatic", interactive=False, verbosity=0)
    for process in heartbeats.PROCESSES:
        heartbeats.record(process)
    calls, request = [], heartbeats.outbound.request
    monkeypatch.setattr(
        "apps.core.outbound.request", lambda *a, **k: calls.append(a) or request(*a, **k)
    )
    output = io.StringIO()

    call_command("doctor", "--timeout=120", stdout=output)

    providers = ("PayFast", "Ozow", "SnapScan", "Paystack", "CHIP", "TronGrid", "Luno")
    assert [line[6:].split("  ")[0] for line in output.getvalue().splitlines()] == [
        *("Database", "Redis", "Worker", "Beat", "Mail", "Storage", "Static files", "Proxy"),
        *(f"{name} ({mode})" for mode in ("live", "test") for name in providers),
        "Transfers",
    ]
    assert {url.rpartition("/")[2] for method, url in calls if method != "GET"} == {
        "doctor",
        "token",
    }
    assert smtp == []


@pytest.mark.parametrize("option", ["--mail-to=a@b.example\nBcc: c@d.example", "--timeout=nan"])
def test_a_bad_option_is_refused(option):
    with pytest.raises(CommandError, match=option.partition("=")[0]):
        call_command("doctor", option)


def test_a_check_that_hangs_or_crashes_fails_alone():
    released = threading.Event()
    checks = [
        Check("quick", lambda: "Fine.", ""),
        Check("crash", lambda: int(SECRET), "Look here."),
    ]

    [hung] = run_checks([Check("hang", released.wait, "Look there.")], timeout_seconds=0.05)
    released.set()

    assert hung == ("hang", False, "No answer in 0.05 s. Look there.")
    assert list(run_checks(checks, timeout_seconds=60)) == [
        ("quick", True, "Fine."),
        ("crash", False, "It failed with ValueError. Look here."),
    ]


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"PASSWORD": SECRET}, "refuses the user or password"),
        ({"NAME": SECRET}, "no such database"),
        ({"PORT": free_port}, "cannot be reached"),
        ({"OPTIONS": {"options": "-c default_transaction_read_only=on"}}, "read-only"),
    ],
)
def test_a_wrong_database_url_is_explained(db, monkeypatch, change, advice):
    with monkeypatch.context() as patch:
        for name, value in change.items():
            patch.setitem(connection.settings_dict, name, value() if callable(value) else value)

        assert advice in failure_of(check_database)


def test_a_missing_migration_and_a_dropped_key_are_found(db, settings):
    queue_mail(key="k", to="a@example.com", template="portal_reset", context={})
    assert "migrated" in check_database()

    settings.ENCRYPTION_KEYS = [Fernet.generate_key().decode()]
    assert "No key opens core.Mail.content" in failure_of(check_database)

    MigrationRecorder.Migration.objects.filter(app="sessions").delete()
    assert "not applied: 1. Run chipin migrate" in failure_of(check_database)


def test_redis_that_is_down_is_blamed_for_the_worker_too(no_redis):
    assert "REDIS_URL" in failure_of(check_redis)
    assert "without Redis" in failure_of(check_heartbeat, "worker")


def test_a_process_that_never_ran_or_has_stopped_is_named(time_machine):
    time_machine.move_to("2027-01-01", tick=False)
    heartbeats.record("beat")
    time_machine.shift(61)

    assert "no heartbeat. Start chipin worker" in failure_of(check_heartbeat, "worker")
    assert "61 s ago" in failure_of(check_heartbeat, "beat")


def test_a_mail_is_sent_only_to_an_address_that_is_given(smtp):
    assert "accepts the login" in check_mail()
    assert "took the test mail" in check_mail("me@example.com")
    assert "refuses the recipient" in failure_of(check_mail, "nobody@example.com")
    assert smtp == [["me@example.com"]]


@pytest.mark.parametrize(
    ("setting", "value", "advice"),
    [
        ("EMAIL_HOST_PASSWORD", SECRET, "refuses the user or password (535)"),
        ("EMAIL_USE_TLS", True, "does not offer STARTTLS"),
        ("EMAIL_USE_SSL", True, "does not speak TLS"),
        ("EMAIL_PORT", free_port, "cannot be reached"),
    ],
)
def test_a_wrong_email_url_is_explained(smtp, settings, setting, value, advice):
    setattr(settings, setting, value() if callable(value) else value)

    assert advice in failure_of(check_mail)


def test_storage_is_tried_and_left_as_it_was(settings, tmp_path, monkeypatch):
    settings.STORAGES = settings.STORAGES | {
        "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"}
    }
    settings.MEDIA_ROOT = tmp_path
    assert "written, read back and deleted" in check_storage()

    monkeypatch.setattr(FileSystemStorage, "open", lambda *args: io.BytesIO(b"other"))
    assert "could not be read back" in failure_of(check_storage)
    assert list((tmp_path / "pictures").iterdir()) == []

    settings.MEDIA_ROOT = __file__
    assert "could not be written (NotADirectoryError). Check that MEDIA_ROOT" in failure_of(
        check_storage
    )


def test_static_files_that_are_missing_or_of_another_version_are_found(static_root):
    assert "Run chipin collectstatic" in failure_of(check_static_files)

    call_command("collectstatic", interactive=False, verbosity=0)
    assert "collected" in check_static_files()

    original = next(path for path in static_root.rglob("*.css") if len(path.suffixes) == 1)
    original.write_text("an earlier version")
    assert failure_of(check_static_files).startswith("1 of ")


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"Host": "web:8000"}, "The proxy changes the Host header"),
        ({"X-Forwarded-Proto": None}, "Requests do not count as HTTPS"),
        ({"X-Forwarded-For": None}, "The proxy does not append"),
        ({"X-Forwarded-For": "198.51.100.7, 10.0.0.1"}, "TRUSTED_PROXY_COUNT is 1, but X-Forw"),
        ({"Authorization": ""}, "The proxy drops the Authorization header"),
        ({probe.HEADER: "signed:with:another-key"}, "BASE_URL answers 404, but not as this"),
    ],
)
def test_each_mistake_of_a_proxy_is_named_alone(proxy, changes, advice):
    proxy.changes = changes

    failure = failure_of(check_proxy)

    assert failure.startswith(advice)
    assert failure.count("proxy") <= 1


def test_a_proxy_may_replace_forwarded_for_but_must_be_counted_and_take_a_photo(proxy, settings):
    proxy.changes = {"X-Forwarded-For": "198.51.100.7"}
    assert "right headers" in check_proxy()

    settings.TRUSTED_PROXY_COUNT, proxy.max_bytes = 2, 1000
    assert failure_of(check_proxy) == (
        "TRUSTED_PROXY_COUNT is 2, but X-Forwarded-For shows 1: correct it. "
        "A large photo does not get through: allow bodies of 25 MB."
    )


def test_a_proxy_that_is_down_or_has_no_web_server_is_explained(listener, settings):
    settings.BASE_URL = listener.url
    listener.reply = lambda request: (502, {}, b"Bad Gateway")
    assert "answers 502. Start chipin web" in failure_of(check_proxy)

    settings.BASE_URL = f"http://127.0.0.1:{free_port()}"
    assert "could not be reached" in failure_of(check_proxy)


def test_only_a_fresh_signature_opens_the_probe(client, time_machine):
    time_machine.move_to("2027-01-01", tick=False)
    token = probe.new_token()

    def status(token):
        return client.post(probe.PATH, headers={probe.HEADER: token}).status_code

    assert [status(each) for each in (token, "", f"{token}x", "é:é:é")] == [200, 404, 404, 404]
    time_machine.shift(61)
    assert status(token) == 404


def provider_failures():
    results = run_checks(list(provider_checks()), timeout_seconds=120)
    return {name: detail for name, is_ok, detail in results if not is_ok}


def test_each_providers_wrong_credential_is_found(simulators, settings):
    settings.GATEWAYS["test"] = {}
    assert provider_failures() == {}  # which also leaves Ozow's tokens in the cache
    live = settings.GATEWAYS["live"]
    live["payfast"]["passphrase"] = live["ozow"]["client_secret"] = SECRET
    live["snapscan"]["api_key"] = live["chip"]["secret_key"] = SECRET
    live["paystack"] |= {"secret_key": f"sk_live_{SECRET}", "transfers": "true"}

    failures = provider_failures()

    assert [detail.split()[-5] for detail in failures.values()] == [
        f"{name}_LIVE_*" for name in ("PAYFAST", "OZOW", "SNAPSCAN", "PAYSTACK", "CHIP", "PAYSTACK")
    ]


def test_an_outage_a_limit_and_a_missing_scope_are_told_apart(simulators, settings):
    settings.GATEWAYS["test"] = {}
    simulators.set_faults("payfast", faults=["500"])
    simulators.set_faults("chip", faults=["429"])
    simulators.set_faults("ozow", variant="no_refunds_scope")

    failures = provider_failures()

    assert failures.pop("PayFast (live)").startswith("PayFast answered 500. Check its status page")
    assert "slow down" in failures.pop("CHIP (live)")
    assert failures.pop("Ozow (live)").startswith("Ozow gives no token for refunds.")
    assert failures == {}


def test_a_providers_own_words_are_not_printed(listener, settings):
    listener.reply = lambda request: (401, {}, b'{"message": "Bad key %s"}' % SECRET.encode())
    paystack = {"secret_key": f"sk_test_{SECRET}", "url": listener.url}
    settings.GATEWAYS = {"live": {}, "test": {"paystack": paystack}}
    usdt = {"api_key": SECRET, "url": listener.url, "rate_url": listener.url}
    settings.USDT = {"live": {}, "test": usdt}

    failures = provider_failures()

    assert list(failures) == ["Paystack (test)", "TronGrid (test)", "Luno (test)"]
    assert all("401" in detail and SECRET not in detail for detail in failures.values())
