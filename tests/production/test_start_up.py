import json
import logging
import re

import pytest

from apps.core.monitoring.logs import Formatter
from chipin import __version__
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

    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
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


def test_a_setting_that_is_no_number_is_named():
    result = chipin("migrate", env=production_env(FEE_BASIS_POINTS="3%"))

    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "FEE_BASIS_POINTS cannot be read" in result.stderr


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
    ]
    try:
        raise ValueError(
            f"{private[0]} {private[1]} /{private[2]} redis://:hunter2@host\nDETAIL: row (Zoë)"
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


def test_photos_can_live_in_s3(listener):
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
        AWS_SECRET_ACCESS_KEY="key",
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
