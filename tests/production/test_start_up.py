import json
import logging
import re

import pytest

from apps.core.monitoring.logs import Formatter
from chipin import __version__, cli
from chipin.processes import WEB_ENV
from chipin.settings.providers import MODES, OPTIONS, USDT_OPTIONS
from tests.production.conftest import chipin, production_env
from tests.support.outside import ROOT

pytestmark = pytest.mark.slow

PAYFAST = {"PAYFAST_LIVE_MERCHANT_ID": "10000001", "PAYFAST_LIVE_MERCHANT_KEY": "k"}


def test_start_up_names_every_unsafe_setting():
    env = production_env(
        **PAYFAST,
        SECRET_KEY="short",
        ENCRYPTION_KEYS="",
        DEBUG="true",
        BASE_URL="http://chipin.example",
        PAYFAST_LIVE_URL="http://127.0.0.1:9/payfast",
    )

    result = chipin("web", env=env)

    assert (result.returncode, result.stderr.count("\n")) == (1, 6)
    for cause in (
        "SECRET_KEY",
        "ENCRYPTION_KEYS",
        "DEBUG",
        "BASE_URL",
        "PAYFAST_LIVE_PASSPHRASE is missing",
        "PAYFAST_LIVE_URL does not name PayFast's live service",
    ):
        assert cause in result.stderr


@pytest.mark.parametrize(
    ("process", "name"), [("worker", "SECRET_KEY"), ("beat", "TRUSTED_PROXY_COUNT")]
)
def test_no_process_starts_without_a_required_setting(process, name):
    env = production_env()
    del env[name]

    result = chipin(process, env=env)

    assert (result.returncode, name in result.stderr) == (1, True)


def test_every_mistake_gets_one_line_that_does_not_repeat_the_value():
    mistakes = {
        "SECRET_KEY_FILE": "/hunter2",
        "ENCRYPTION_KEYS": "$hunter2",
        "BASE_URL": "https://[hunter2",
        "FEE_BASIS_POINTS": "hunter2%",
        "WALLETS_ENABLED": "hunter2",
        "DATABASE_URL": "mysql://chipin:hunter2@127.0.0.1/chipin",
        "REDIS_URL": "redis://:hunter2",
        "EMAIL_URL": "smtpx://chipin:hunter2@127.0.0.1",
        "MAIL_FROM": "hunter2",
        "LOG_LEVEL": "hunter2",
        "SENTRY_DSN": "hunter2",
        "HEARTBEAT_URL": "hunter2",
        "GUEST_LANGUAGES": "af,hunter2",
        "PAYMENT_METHOD_ORDER": "hunter2",
        "PAYFAST_LIVE_PASSPHRASE_FILE": str(ROOT),
        "PAYFAST_LIVE_SOURCE_RANGES": "hunter2",
        "PAYFAST_LIVE_URL": "hunter2",
    }

    result = chipin("migrate", env=production_env(**PAYFAST, **mistakes))

    lines = result.stderr.splitlines()
    named = [name for line in lines for name in re.findall(r"\w+", line) if name in mistakes]
    assert (result.returncode, len(lines)) == (1, len(mistakes)), result.stderr
    assert sorted(named) == sorted(mistakes)
    assert "FEE_BASIS_POINTS cannot be read: it must be a whole number" in result.stderr
    assert "hunter2" not in result.stdout + result.stderr


def test_help_works_with_no_settings_and_says_which_are_missing():
    result = chipin("help", env={"DJANGO_SETTINGS_MODULE": "chipin.settings.production"})

    assert (result.returncode, "verify_books" in result.stdout) == (0, True)
    assert "ChipIn is not configured: SECRET_KEY is not set.\n" in result.stderr
    assert "Traceback" not in result.stderr


def test_help_lists_our_own_commands():
    env = production_env()
    del env["DJANGO_SETTINGS_MODULE"]

    assert "verify_books" in chipin("help", env=env).stdout


def test_the_version_needs_no_settings():
    assert chipin("--version", env={}).stdout == f"{__version__}\n"


def test_every_setting_is_in_the_example_file():
    modules = [
        path for path in ROOT.glob("chipin/settings/*.py") if path.stem not in ("demo", "test")
    ]
    read = set(re.findall(r'env\.\w+\(\s*"([A-Z_0-9]+)"', "".join(p.read_text() for p in modules)))

    listed = set(re.findall(r"^#?([A-Z_0-9]+)=", (ROOT / ".env.example").read_text(), re.MULTILINE))

    assert read - listed == {"DEBUG"}
    for provider, names in {**OPTIONS, "usdt": USDT_OPTIONS}.items():
        for name in names:
            assert {f"{provider}_{mode}_{name}".upper() for mode in MODES} & listed, name


def test_a_log_line_is_json_with_no_secret_or_person_in_it():
    private = [
        "zoe@example.com",
        "cpk_live_" + "a" * 32,
        "zoe-birthday-0123456789",
        "hunter2",
        "Zoë",
        "reply-token",
    ]
    try:
        raise ValueError(
            f"{private[0]} {private[1]} /{private[2]}/party/reply-token redis://:hunter2@host\n"
            "DETAIL: row (Zoë)"
        )
    except ValueError as error:
        record = logging.makeLogRecord(
            {"msg": str(error), "exc_info": (ValueError, error, None), "request": private}
        )

    line = Formatter().format(record)

    assert set(json.loads(line)) == {
        "time",
        "level",
        "logger",
        "request_id",
        "message",
        "exception",
    }
    assert [text for text in private if text in str(json.loads(line))] == []


def test_photos_can_live_in_s3(listener, tmp_path):
    (tmp_path / "key").write_text("key\n")
    bucket = {}

    def s3(request):
        if request.method == "PUT":
            bucket[request.path] = request.body
        return (
            (200, {}, bucket[request.path] * (request.method != "PUT"))
            if request.path in bucket
            else (404, {}, b"")
        )

    listener.reply = s3
    env = production_env(
        S3_BUCKET="photos",
        S3_REGION="af-south-1",
        S3_ENDPOINT_URL=listener.url,
        AWS_ACCESS_KEY_ID="id",
        AWS_SECRET_ACCESS_KEY_FILE=str(tmp_path / "key"),
        AWS_EC2_METADATA_DISABLED="true",
        NO_PROXY="127.0.0.1",
    )
    script = (
        "import io; from django.core.files.storage import default_storage as s;"
        "s.save('pictures/a.jpg', io.BytesIO(b'pixels')); print(s.open('pictures/a.jpg').read())"
    )

    result = chipin("shell", "--no-imports", "-c", script, env=env)

    assert (result.stdout, list(bucket)) == ("b'pixels'\n", ["/photos/pictures/a.jpg"]), (
        result.stderr
    )


@pytest.mark.parametrize("operators", [{}, {"GLIBC_TUNABLES": "glibc.malloc.arena_max=4"}])
def test_the_web_server_gets_its_allocator_settings_unless_the_operator_has_some(
    operators, monkeypatch
):
    started_with = {}
    monkeypatch.setattr(cli, "set_up", lambda: True)
    monkeypatch.setattr("sys.argv", ["chipin", "web"])
    monkeypatch.setattr("os.execve", lambda program, arguments, env: started_with.update(env))
    monkeypatch.setattr("os.environ", operators)

    cli.main()

    assert started_with["GLIBC_TUNABLES"] == (operators or WEB_ENV)["GLIBC_TUNABLES"]
