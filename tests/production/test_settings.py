"""How values are read. test_start_up.py has what the commands print."""

import re
import runpy
import subprocess

import environ
import pytest
from django.core import signing
from kombu import Connection
from redis.connection import parse_url

from chipin.settings import addresses
from chipin.settings.environment import Environment
from tests.support.outside import ROOT

AWKWARD = ["$HOME", "$$x", r"\$x", "a#b", "'a'", '"a"', " a b ", "${A:-b}", "a\\"]
PASSWORDS = [*AWKWARD, "a@b", "1/a", "a?b", "a:b", "[a]", "a;b,c", "a+b=", "100%", "a@b/c#d?e"]


@pytest.mark.parametrize("value", AWKWARD)
def test_a_value_is_literal(value, tmp_path):
    (tmp_path / "secret").write_text(value)
    env = Environment({"A": value, "B_FILE": str(tmp_path / "secret"), "B": "", "HOME": "/"})

    assert (env.str("A"), env.str("B"), env.list("B"), env.mistakes) == (value, value, [value], {})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["", "\n", "\r\n", "\n  \n"])
def test_a_file_gives_the_same_value_however_it_was_saved(encoding, ending, tmp_path):
    (tmp_path / "secret").write_bytes(f"sécret{ending}".encode(encoding))

    assert Environment({"A_FILE": str(tmp_path / "secret")}).str("A") == "sécret"


@pytest.mark.parametrize("content", ["sécret".encode("cp1252"), "secret".encode("utf-16-le")])
def test_a_file_in_an_unmarked_encoding_is_refused(content, tmp_path):
    (tmp_path / "secret").write_bytes(content)
    env = Environment({"A_FILE": str(tmp_path / "secret")})

    env.str("A")

    assert env.mistakes == {"A": "A_FILE cannot be read: it must be UTF-8 text."}


def test_what_was_signed_with_a_files_line_break_in_the_key_still_opens(tmp_path, monkeypatch):
    (tmp_path / "key").write_text("the-key\n")
    monkeypatch.setenv("SECRET_KEY_FILE", str(tmp_path / "key"))
    signed = signing.dumps("session", key="the-key\n")

    read = runpy.run_path(str(ROOT / "chipin/settings/base.py"))

    assert read["SECRET_KEY"] == "the-key"
    assert signing.loads(signed, "the-key", fallback_keys=read["SECRET_KEY_FALLBACKS"]) == "session"


@pytest.mark.parametrize(
    ("text", "value"),
    [("True", True), (" yes ", True), ("1", True), ("OFF", False), ("0", False), ("", False)],
)
def test_a_switch_takes_the_usual_words(text, value):
    env = Environment({"A": text})

    assert (env.bool("A", default=False), env.mistakes) == (value, {})


@pytest.mark.parametrize("text", ["3%", "1.5", "-1", "1 000"])
def test_a_number_must_be_whole_and_not_negative(text):
    env = Environment({"A": text})

    env.int("A", default=1)

    assert env.mistakes == {"A": "A cannot be read: it must be a whole number, 0 or more."}


@pytest.mark.parametrize(
    ("written", "password"), [*((each, each) for each in PASSWORDS), ("a%23%2541", "a#%41")]
)
def test_a_urls_password_reaches_each_client_whole(written, password):
    database = addresses.database(f"postgresql://me:{written}@db:6432/chipin?sslmode=require")
    redis = addresses.redis_url(f"redis://:{written}@cache/2")
    mail = addresses.mail_server(f"smtp+tls://me@example.com:{written}@mail")

    assert [database[part] for part in ("USER", "PASSWORD", "HOST", "PORT", "NAME", "OPTIONS")] == [
        *("me", password, "db", 6432, "chipin", {"sslmode": "require"})
    ]
    assert parse_url(redis) == {"password": password, "host": "cache", "db": 2}
    assert (Connection(redis).password, Connection(redis).hostname) == (password, "cache")
    assert [mail[f"EMAIL_HOST{part}"] for part in ("_USER", "_PASSWORD", "")] == [
        *("me@example.com", password, "mail")
    ]


@pytest.mark.parametrize(
    "url",
    [
        "postgres:///chipin?host=/run/postgresql",
        "postgres://me:pw@//cloudsql/project:region:instance/chipin",
        "postgres://me:pw@%2Frun%2Fpostgresql/chipin",
        "postgresql://me:pw@a:5432,b:5433/chipin?target_session_attrs=read-write",
        "postgresql://me@[::1]:5432/chipin",
        "postgresql://db/chipin?user=me@example.com",
        "postgresql://me:pw@db/chipin@home",
    ],
)
def test_a_database_url_means_what_it_does_to_django_environ(url):
    assert addresses.database(url) == environ.Env.db_url_config(url, engine="apps.core.postgres")


@pytest.mark.parametrize(
    ("url", "port", "starttls", "implicit_tls"),
    [
        ("smtp://mail", 587, False, False),
        ("smtp://mail:25?email_use_tls=1", 25, True, False),
        ("smtp+tls://mail", 587, True, False),
        ("smtp+ssl://mail", 465, False, True),
        ("smtp+ssl://mail:2465", 2465, False, True),
        ("smtps://mail:465", 465, False, True),
        ("smtps://mail:587", 587, True, False),
        ("smtps://mail", 587, True, False),
    ],
)
def test_the_scheme_and_port_choose_the_kind_of_tls(url, port, starttls, implicit_tls):
    mail = addresses.mail_server(url)

    assert (mail["EMAIL_PORT"], mail["EMAIL_USE_TLS"], mail["EMAIL_USE_SSL"]) == (
        *(port, starttls, implicit_tls),
    )


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        (addresses.database, "postgresql://me:hunter2@db"),
        (addresses.database, "postgresql://me:hunter2/chipin"),
        (addresses.database, "postgresql://me:hunter2@db:99999/chipin"),
        (addresses.redis_url, "redis://cache/hunter2"),
        (addresses.redis_url, "hunter2:6379"),
        (addresses.mail_server, "smtp://me:hunter2@"),
        (addresses.mail_server, "smtp://me:hunter2é@mail"),
        (addresses.mail_server, "smtp+ssl://me:hunter2@mail?email_use_tls=1"),
        (addresses.web_url, "https://example.com:hunter2"),
        (addresses.mailbox, "Gifts, hunter2 <hello@example.com>"),
        (addresses.mailbox, "hunter2@"),
    ],
)
def test_a_malformed_address_is_named_and_not_repeated(parse, text):
    env = Environment({"A": text})

    env.parsed("A", parse)

    assert env.mistakes["A"].startswith("A cannot be read: ")
    assert "hunter2" not in env.mistakes["A"]


def test_the_shell_reads_the_example_file_with_every_line_in_use(tmp_path):
    example = (ROOT / ".env.example").read_text()
    quoted = re.search(r"NAME='(.+?)'", example)
    (tmp_path / ".env").write_text(re.sub(r"(?m)^#(?=\w+=)", "", example) + quoted[0])

    printed = subprocess.run(
        ["sh", "-ec", "set -a; . ./.env; set +a; printenv NAME MAIL_FROM"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
    )

    assert printed.stdout.splitlines() == [quoted[1], "ChipIn <hello@chipin.example>"]
