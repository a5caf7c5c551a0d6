"""Tests what Sentry's real client sends to a listener."""

import gzip
import json
import logging

import pytest
import sentry_sdk
from django.apps import apps
from django.core.exceptions import ImproperlyConfigured

from apps.core.tasks import drain_work
from chipin import __version__

# An event has the source around each frame, so these are kept far from any.
CHILD, ADDRESS, TOKEN, CALLER = "Nomthandazo", "ma@example.com", "tok-5up3r", "198.51.100.7"
CHECKOUT = "con_0123456789abcdefghjkmnpq"
PRIVATE = (CHILD, ADDRESS, TOKEN, CALLER, CHECKOUT)


def start_up():
    apps.get_app_config("chipin").ready()


@pytest.fixture
def reported(listener, settings, monkeypatch):
    """Start Sentry as a process does. The result returns the events that have been sent."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    settings.SENTRY_DSN = listener.url.replace("//", "//key@") + "/1"
    start_up()

    def events(*also_private):
        sentry_sdk.flush(timeout=20)
        envelopes = [gzip.decompress(request.body).decode() for request in listener.received]
        assert [text for text in (*PRIVATE, *also_private) if text in "".join(envelopes)] == []
        return [json.loads(envelope.splitlines()[2]) for envelope in envelopes]

    yield events
    sentry_sdk.get_client().close()
    sentry_sdk.get_global_scope().set_client(None)


def crash(*args, **kwargs):
    everything = " ".join(PRIVATE)
    try:
        raise KeyError(everything)
    except KeyError as cause:
        error = ValueError(everything)
        error.add_note(everything)
        raise error from cause


def test_a_pages_crash_has_its_stack_and_request_id_and_nothing_of_the_request(
    reported, client, board, monkeypatch
):
    monkeypatch.setattr("apps.guest.views.board.render", crash)
    client.raise_request_exception = False
    client.cookies["name"] = CHILD
    logging.getLogger("apps.boards").warning("Earlier, for %s", CHILD)

    response = client.get(
        f"/{board.slug}", {"token": TOKEN}, REMOTE_ADDR=CALLER, headers={"From": ADDRESS}
    )

    [event] = reported(board.slug)
    cause, error = event["exception"]["values"]
    assert (cause["type"], error["type"]) == ("KeyError", "ValueError")
    assert error["stacktrace"]["frames"][-1]["context_line"].strip() == "raise error from cause"
    assert event["tags"] == {"request_id": response["X-Request-ID"], "view": "guest:board"}
    assert (event["release"], event["environment"]) == (f"chipin@{__version__}", "production")
    assert not {"request", "user", "extra", "breadcrumbs"} & set(event)


@pytest.mark.extends_the_api
def test_an_api_crash_is_reported_once_without_its_body_or_key(reported, api, monkeypatch):
    monkeypatch.setattr("apps.payouts.api.views.BoardViewSet.create", crash)

    response = api.post("/dream-boards", {"child_name": CHILD, "payout_email": ADDRESS})

    [event] = reported("cpk_live_")
    assert response.status_code == 500
    assert event["exception"]["values"][-1]["type"] == "ValueError"


def test_a_tasks_crash_is_reported_without_its_arguments(reported):
    drain_work.apply([f"{CHILD}.{TOKEN}"])

    [event] = reported()
    assert event["exception"]["values"][-1]["type"] == "LookupError"


def test_only_our_own_templates_are_sent_as_messages(reported):
    logging.getLogger("apps.boards").error("%s has no photo", CHILD, extra={"to": ADDRESS})
    logging.getLogger("apps.boards").error(f"{CHILD} has no photo")
    logging.getLogger("library").error(f"{CHILD} has no %s", TOKEN)

    events = reported()

    here = "test_only_our_own_templates_are_sent_as_messages"
    assert [event["logentry"]["message"] for event in events] == [
        "%s has no photo",
        f"Error logged by apps.boards in {here}",
        f"Error logged by library in {here}",
    ]
    assert here in str(events[0]["threads"])


@pytest.mark.parametrize("dsn", ["hunter2", "https://hunter2@host:port/1", "https://hunter2@host/"])
def test_a_wrong_dsn_is_refused_and_not_printed(settings, dsn):
    settings.SENTRY_DSN = dsn

    with pytest.raises(ImproperlyConfigured, match="SENTRY_DSN must") as refusal:
        start_up()

    assert "hunter2" not in str(refusal.value)


def test_a_dsn_without_the_extra_says_what_to_install(settings, monkeypatch):
    settings.SENTRY_DSN = "http://key@127.0.0.1/1"
    monkeypatch.setattr("chipin.apps.find_spec", lambda name: None)

    with pytest.raises(ImproperlyConfigured, match="extra `sentry`"):
        start_up()
