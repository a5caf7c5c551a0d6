"""Reports logged errors to Sentry. It is imported only if SENTRY_DSN is set.

No pattern can find a child's name in an error's text. So an event is built again from the parts
that come from source code, and all else is left out. Its request id finds the rest in the log.
"""

import logging
from typing import Any

import sentry_sdk
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from sentry_sdk.integrations.atexit import AtexitIntegration
from sentry_sdk.integrations.dedupe import DedupeIntegration
from sentry_sdk.integrations.logging import LoggingIntegration
from sentry_sdk.utils import BadDsn

from apps.core.monitoring.logs import is_fault, redact
from apps.core.monitoring.request_ids import current_request_id

_EVENT_FIELDS = (
    *("event_id", "timestamp", "level", "logger", "platform", "sdk"),
    *("release", "environment", "server_name"),
)
_FRAME_FIELDS = (
    *("filename", "module", "function", "lineno", "in_app"),
    *("pre_context", "context_line", "post_context"),
)


def start(*, release: str) -> None:
    try:
        sentry_sdk.init(
            dsn=settings.SENTRY_DSN,
            environment=settings.SENTRY_ENVIRONMENT,
            release=release,
            # Django and Celery log every crash. Their own integrations would add to each
            # request's time, to gather what we would then remove.
            default_integrations=False,
            integrations=[
                LoggingIntegration(level=None, event_level=logging.ERROR),
                DedupeIntegration(),
                AtexitIntegration(callback=lambda pending, timeout: None),  # its own is not JSON
            ],
            before_send=without_personal_data,
            attach_stacktrace=True,
            in_app_include=["apps", "chipin"],
            include_local_variables=False,
            max_breadcrumbs=0,
            auto_session_tracking=False,
            send_client_reports=False,
        )
    except (BadDsn, ValueError):
        raise ImproperlyConfigured("SENTRY_DSN must look like https://KEY@HOST/PROJECT.") from None


def without_personal_data(event: Any, hint: dict[str, Any]) -> Any:
    record: logging.LogRecord | None = hint.get("log_record")
    if record is None or not is_fault(record):
        return None
    kept = {name: event[name] for name in _EVENT_FIELDS if name in event}
    kept["logentry"] = {"message": _message(record)}
    kept["tags"] = _tags(record)
    for section in ("exception", "threads"):
        if section in event:
            kept[section] = {"values": [_trace(each) for each in event[section]["values"]]}
    return kept


def _message(record: logging.LogRecord) -> str:
    """Return our own message's template. Any other text may have had values put into it."""
    if record.args and record.name.startswith("apps."):
        return redact(str(record.msg))
    return f"Error logged by {record.name} in {record.funcName}"


def _tags(record: logging.LogRecord) -> dict[str, str]:
    match = getattr(getattr(record, "request", None), "resolver_match", None)
    tags = {"request_id": current_request_id.get(), "view": match.view_name if match else ""}
    return {name: value for name, value in tags.items() if value}


def _trace(trace: dict[str, Any]) -> dict[str, Any]:
    """Return an exception's or thread's class and stack, without its text or variables."""
    kept = {name: value for name, value in trace.items() if name in ("type", "module", "current")}
    if frames := (trace.get("stacktrace") or {}).get("frames"):
        kept["stacktrace"] = {
            "frames": [{n: frame[n] for n in _FRAME_FIELDS if n in frame} for frame in frames]
        }
    return kept
