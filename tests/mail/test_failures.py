import logging
import socket
import ssl
from datetime import timedelta
from importlib import import_module

import pytest
from aiosmtpd.smtp import AuthResult
from django.apps import apps
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.core.mail import queue_mail
from apps.core.mail.kinds import ROUTINE
from apps.core.models import Mail
from apps.dashboard import co_organisers, email_change
from apps.ops import enrolment, staff_changes
from apps.ops.admin.base import admin_url
from apps.ops.metrics import DatabaseCollector
from apps.partners import members
from chipin.settings.addresses import mail_server
from tests.support.certificates import self_signed
from tests.support.outside import ROOT
from tests.support.pages import submit, text_of
from tests.support.rewards import add_member
from tests.support.running import run_due_work
from tests.support.staff import Staff

ADDRESS = "zanele@example.com"
DOWN = "421 4.3.2 Service shutting down"
FULL = "452 4.2.2 <{to}>: Mailbox full"
UNKNOWN = "550 5.1.1 <{to}>: Recipient address rejected: User unknown in relay recipient table"


def send(template="gift_card_code"):
    payout = {"net_cents": 100_00, "currency": "ZAR", "gift_card_code": "CODE"}
    key = f"{template}:{Mail.objects.count()}"
    queue_mail(key=key, to=ADDRESS, template=template, context={"payout": payout})
    run_due_work(Mail)
    return Mail.objects.get(key=key)


def wait(clock, **delta):
    clock.shift(timedelta(**delta))
    run_due_work(Mail)


def failing_seconds():
    """Return the two metrics: for the server, and for the oldest mail."""
    values = {
        (sample.name, *sample.labels.values()): sample.value
        for family in DatabaseCollector().collect()
        for sample in family.samples
    }
    return (
        values["chipin_mail_server_failing_seconds",],
        values["chipin_oldest_failing_work_seconds", "mail"],
    )


@pytest.mark.parametrize(
    ("command", "reply", "cause"),
    [
        ("RCPT", UNKNOWN, "refused"),
        ("RCPT", "550 No such mailbox <zanele>", "refused"),
        ("RCPT", "550 5.2.1 {to}... Addressee unknown, relay=[192.0.2.1]", "refused"),
        ("RCPT", "552 5.2.2 Mailbox full", "refused"),
        ("DATA", "554 5.7.1 Message rejected as spam", "refused"),
        ("DATA", "552 5.3.4 Message too big", "refused"),
        ("RCPT", FULL, "deferred"),
        ("RCPT", "451 4.7.1 Greylisted, come back later", "deferred"),
        ("RCPT", DOWN, "server"),
        ("RCPT", "451 Local error in processing", "server"),
        ("RCPT", "554 5.7.1 <{to}>: Relay access denied", "server"),
        ("RCPT", "550 relay not permitted", "server"),
        ("RCPT", "554 5.7.1 <{to}>: Recipient address rejected: Access denied", "server"),
        ("RCPT", "553 5.7.1 <us@example.com>: Sender address rejected: not owned", "server"),
        ("RCPT", "550 SMTP AUTH is required", "server"),
        ("MAIL", "530 5.7.0 Must issue a STARTTLS command first", "server"),
        ("MAIL", "550 5.1.0 No", "server"),
        ("DATA", "554 Message rejected: Email address is not verified.", "server"),
        ("DATA", "550 5.4.5 Try tomorrow", "server"),
        ("DATA", "451 4.3.0 Queue file write error", "server"),
    ],
)
def test_a_refusal_keeps_its_code_and_only_the_recipients_own_5xx_ends_the_mail(
    smtp, caplog, command, reply, cause
):
    smtp.replies[command] = reply

    with caplog.at_level(logging.INFO, logger="apps"):
        mail = send()

    assert (mail.cause, mail.state) == (cause, "failed" if cause == "refused" else "waiting")
    assert reply[:3] in mail.last_error
    logged = [record.getMessage() for record in caplog.records if record.name.startswith("apps")]
    assert logged == [f"{mail.pk}, attempt 1: {mail.last_error}"]
    assert "zanele" not in mail.last_error + mail.server_reply


def test_an_outage_shows_at_once_and_loses_no_mail(smtp, clock, finance):
    smtp.replies["RCPT"] = "554 5.7.1 <{to}>: Relay access denied"
    mail = send()
    wait(clock, minutes=2)

    assert failing_seconds() == (120, 120)
    assert "refused the address: 554 5.7.1" in finance.worklist("mail_outage")
    assert "Relay access denied" in text_of(finance.get(admin_url(mail)))

    for _ in range(10):
        wait(clock, hours=12)
    smtp.replies["RCPT"] = FULL  # the outage has used up none of the address's attempts
    wait(clock, minutes=5)
    smtp.replies.clear()
    wait(clock, seconds=30)

    assert [message["To"] for message in smtp.inbox] == [ADDRESS]
    assert (failing_seconds(), finance.worklist("mail_outage")) == ((0, 0), "")


def test_an_outage_that_outlasts_the_wait_leaves_the_mail_for_ops(smtp, clock, finance):
    smtp.replies["MAIL"] = DOWN
    mail = send("sign_in")
    wait(clock, days=15)
    assert "421 4.3.2" in finance.worklist("failed_mail")

    smtp.replies.clear()
    finance.does(mail, "try_again")
    run_due_work(Mail)

    assert (len(smtp.inbox), finance.worklist("failed_mail")) == (1, "")


def test_one_full_mailbox_is_no_outage(smtp, clock):
    smtp.replies["RCPT"] = FULL
    send()

    wait(clock, minutes=10)

    assert failing_seconds() == (0, 600)


def test_only_a_refused_mail_that_matters_goes_to_ops(smtp, finance):
    smtp.replies["RCPT"] = UNKNOWN
    code, sign_in = send(), send("sign_in")

    listed = finance.worklist("failed_mail")
    assert f"{code.key}: The mail server refused the address: 550 5.1.1" in listed
    assert sign_in.key not in listed
    assert ADDRESS in text_of(finance.get(admin_url(code)))

    finance.does(code, "give_up")

    assert (code.content, finance.worklist("failed_mail"), finance.offered(code)) == (None, "", [])


def test_each_routine_mail_is_a_template():
    assert set(ROUTINE) <= {path.stem for path in ROOT.glob("templates/mail/*.txt")}


def test_a_server_that_is_off_or_silent_is_an_outage(smtp, settings):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        settings.EMAIL_PORT, settings.EMAIL_TIMEOUT = silent.getsockname()[1], 0.1
        unanswered = send()
    unreachable = send()

    assert [(mail.state, mail.cause) for mail in (unanswered, unreachable)] == [
        ("waiting", "server")
    ] * 2


def test_a_server_that_never_ends_its_reply_is_cut_off(smtp, monkeypatch):
    monkeypatch.setattr("apps.core.mail.backend.MAX_SECONDS", 0.3)
    smtp.drips = True

    mail = send()

    assert (mail.state, mail.cause) == ("waiting", "server")


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore:Requiring AUTH")
@pytest.mark.parametrize("scheme", ["smtps", "smtp+ssl"])
def test_mail_goes_over_tls_once_the_password_is_right(
    start_smtp, settings, clock, tmp_path, monkeypatch, scheme
):
    (pem := tmp_path / "server.pem").write_bytes(self_signed("localhost"))
    monkeypatch.setenv("SSL_CERT_FILE", str(pem))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    smtp = start_smtp(
        authenticator=lambda *call: AuthResult(
            success=call[-1].password == b"$p#a/s@s", handled=False
        ),
        auth_require_tls=scheme == "smtps",
        **{"tls_context" if scheme == "smtps" else "ssl_context": context},
    )

    def configure(password):
        for name, value in mail_server(f"{scheme}://me:{password}@localhost:{smtp.port}").items():
            if name != "EMAIL_BACKEND":
                setattr(settings, name, value)

    configure("wrong")
    assert send().last_error == "The mail server refused our user or password: 535 5.7.8"
    configure("$p#a/s@s")
    wait(clock, seconds=30)

    assert len(smtp.inbox) == 1


def test_a_sign_in_mail_is_retried_every_minute_and_goes_before_the_backlog(smtp, clock, client):
    smtp.replies["MAIL"] = DOWN
    send()
    submit(client, "/sign-in", email=ADDRESS)
    for attempts in range(1, 11):
        wait(clock, minutes=1)
        assert Mail.objects.get(template="sign_in").attempts == attempts
    Mail.objects.exclude(template="sign_in").update(due_at=timezone.now() - timedelta(hours=1))

    smtp.replies.clear()
    wait(clock, minutes=1)

    assert ["sign-in" in message["Subject"] for message in smtp.inbox] == [True, False]


def test_an_expired_sign_in_link_is_erased_unsent(smtp, clock, client, finance):
    submit(client, "/sign-in", email=ADDRESS)

    wait(clock, hours=1)

    mail = Mail.objects.get()
    assert (smtp.inbox, mail.cause, mail.content) == ([], "expired", None)
    assert finance.worklist("failed_mail") == ""


def test_no_other_link_is_sent_once_it_has_expired(smtp, clock, parent, own_board, partner):
    administrator, other = Staff("administrator"), Staff("administrator")
    run_due_work(Mail)
    smtp.received.clear()
    email_change.request_change(user=parent, new_email=ADDRESS)
    co_organisers.invite(board_id=own_board.pk, email=ADDRESS, inviter=parent)
    members.invite(partner=partner, email=ADDRESS, role="admin", actor=SYSTEM)
    members.send_reset_link(email=add_member(partner).email)
    staff_changes.request_addition(email=ADDRESS, roles=["finance"], actor=administrator.actor)
    enrolment.send_link(user_id=other.user.pk, actor=SYSTEM)

    lives = {
        mail.template: mail.expires_at - mail.created_at
        for mail in Mail.objects.filter(state="waiting").exclude(expires_at=None)
    }
    wait(clock, days=14)

    assert lives == {
        "confirm_new_email": timedelta(hours=1),
        "email_change": timedelta(days=7),
        "organiser_invitation": timedelta(days=14),
        "portal_invitation": timedelta(days=7),
        "portal_reset": timedelta(hours=1),
        "staff_change_requested": timedelta(days=7),
        "staff_sign_in": timedelta(days=2),
    }
    assert smtp.inbox == []


def test_mails_that_1_0_0_queued_still_go_unless_their_link_has_expired(smtp, clock):
    def queue(key, subject, minutes_ago):
        parts = dict.fromkeys(("body", "link", "button", "postscript", "url"), "")
        Mail.objects.create(
            key=key,
            content={**parts, "to": ADDRESS, "subject": subject},
            created_at=timezone.now() - timedelta(minutes=minutes_ago),
            due_at=timezone.now(),
        )

    queue("sign-in:1", "Old link", 61)
    queue("sign-in:2", "Fresh link", 30)
    queue("portal:1", "A new password for ChipIn’s partner portal", 61)
    queue("portal:2", "Join Toys", 61)
    queue("paid_out:1", "Paid", 10_000)

    import_module("apps.core.migrations.0004_date_queued_links").date_queued_links(apps, None)
    run_due_work(Mail)

    assert [message["Subject"] for message in smtp.inbox] == ["Fresh link", "Join Toys", "Paid"]
