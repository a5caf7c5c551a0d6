"""Parses the settings that hold a URL or a mail address, for `Environment.parsed`."""

import email.policy
import re
from email.errors import HeaderParseError
from typing import Any
from urllib.parse import quote, urlsplit

import environ

from chipin.settings.environment import SettingError

_HOST = r"(?:\[[\w:.%]+\]|[\w.%-]*)(?::\d*)?"
# All that follows a URL's user and password.
_LOCATION = re.compile(
    rf"(?P<hosts>{_HOST}(?:,{_HOST})*)(?P<path>/[^?#]*)?(?P<query>\?(?:\w+=[^#]*)?)?(?:#[^@]*)?"
)
_DATABASE_SCHEMES = (*environ.Env.POSTGRES_FAMILY, "postgresql+psycopg", "postgresql+psycopg2")
_SMTP_SCHEMES = ("smtp+tls", "smtp+ssl", "smtp", "smtps")


def web_url(text: str) -> str:
    text = text.strip()
    parts = urlsplit(text)
    if parts.scheme not in ("http", "https") or not parts.hostname or re.search(r"\s", text):
        raise SettingError("it must be a URL that starts with https://")
    _port(text)
    return text


def database_url(text: str) -> str:
    return _encoded(text, _DATABASE_SCHEMES, "postgresql://", has_name=True)


def database(text: str) -> dict[str, Any]:
    """Return an entry for DATABASES."""
    url = database_url(text)
    config: dict[str, Any] = environ.Env.db_url_config(url, engine="apps.core.postgres")
    if not config["NAME"] and "service" not in config.get("OPTIONS", {}):
        raise SettingError("it must end with the database's name")
    return config


def redis_url(text: str) -> str:
    url = _encoded(text, ("redis", "rediss", "unix"), "redis:// or rediss://")
    _port(url)
    if not url.startswith("unix:") and not re.fullmatch(r"/?\d*", urlsplit(url).path):
        raise SettingError("only a database's number can follow the host")
    return url


def mail_server(text: str) -> dict[str, Any]:
    """Return the host, port, credentials and kind of TLS, under the names of Django's settings."""
    url = _encoded(text, _SMTP_SCHEMES, "smtp+tls://, smtp+ssl:// or smtp://")
    port = _port(url)
    config: dict[str, Any] = environ.Env.email_url_config(url)
    use_tls, use_ssl = bool(config.get("EMAIL_USE_TLS")), bool(config.get("EMAIL_USE_SSL"))
    # On any other port, smtps:// has always meant STARTTLS here.
    if url.startswith("smtps:") and port == 465:
        use_tls, use_ssl = False, True
    if use_tls and use_ssl:
        raise SettingError("it asks for both STARTTLS and implicit TLS")
    if not config["EMAIL_HOST"]:
        raise SettingError("it must name a host")
    if not f"{config['EMAIL_HOST_USER']}{config['EMAIL_HOST_PASSWORD']}".isascii():
        raise SettingError("Python can sign in to a mail server only with ASCII characters")
    return config | {
        "EMAIL_PORT": port or (465 if use_ssl else 587),
        "EMAIL_USE_TLS": use_tls,
        "EMAIL_USE_SSL": use_ssl,
    }


def mailbox(text: str) -> str:
    try:
        header: Any = email.policy.default.header_factory("From", text)
        (address,) = header.addresses
        if address.username and address.domain.encode("idna") and "\n" not in text:
            return text
    except (ValueError, IndexError, AttributeError, HeaderParseError):
        pass  # the parser raises each of these for some malformed address
    raise SettingError("it must be one address, with any name that has a comma in double quotes")


def _encoded(text: str, schemes: tuple[str, ...], hint: str, *, has_name: bool = False) -> str:
    """Return a URL with its user and password percent-encoded, however they were written.

    They end at the first @ that a host follows, so a password can hold @, /, ? and #.
    """
    scheme, separator, rest = text.strip().partition("://")
    if not separator or scheme.lower() not in schemes:
        raise SettingError(f"it must start with {hint}")
    for start in (0, *(at.end() for at in re.finditer("@", rest))):
        if not (location := _LOCATION.fullmatch(rest, start)):
            continue
        hosts, path, query = (location[part] or "" for part in ("hosts", "path", "query"))
        # Only a socket's path and a database's name can hold an @.
        is_socket = not start and not hosts
        if "@" in path and not is_socket and (not has_name or "/" in path.partition("@")[2]):
            continue
        user_and_password = rest[: start - 1].split(":", 1)
        credentials = ":".join(quote(part, safe="%") for part in user_and_password) + "@"
        # Given no path at all, django-environ would encode the password a second time.
        path = path or ("/" if has_name else "")
        return f"{scheme.lower()}://{credentials if start else ''}{hosts}{path}{query}"
    raise SettingError("its host or port is malformed")


def _port(url: str) -> int | None:
    try:
        return urlsplit(url).port
    except ValueError:
        raise SettingError("its port must be a number up to 65535") from None
