"""Tests PayFast's four notification checks against the simulator."""

from datetime import timedelta
from urllib.parse import parse_qsl

import pytest

from apps.contributions.models import Notification, Payment
from apps.core.models import AuditEntry
from apps.core.work.cleanup import run_cleanup_jobs
from apps.events.models import Event
from apps.gateways.payfast import signing
from apps.ledger import services as ledger
from apps.ledger.accounts import FEES, Kind
from tests.support.guest import Guest
from tests.support.pages import fields_of, html_of, text_of
from tests.support.running import assert_books_in_order

PAYFAST_ADDRESS = "197.97.145.150"


@pytest.fixture
def guest(simulators, board):
    """A guest who has paid R200, before ChipIn gets the notification."""
    guest = Guest(simulators, board).go_to_provider("200")
    guest.back_url = guest.press("paid")
    return guest


def altered(notice, passphrase=None, **changes):
    """Return an altered notification.

    With a passphrase, it is signed again as only PayFast or a thief could.
    """
    *pairs, signature = ({**dict(parse_qsl(notice["body"], True)), **changes}).items()
    if passphrase:
        signature = ("signature", signing._md5(signing.encode_pairs(pairs, passphrase)))
    return {**notice, "body": signing.encode_pairs([*pairs, signature])}


def assert_nothing_credited(guest):
    guest.refresh()
    assert guest.contribution.status != "completed"
    assert guest.board.raised_cents == ledger.balance(Kind.POT.of(guest.board.pk)) == 0
    assert_books_in_order()


def test_a_payment_is_booked_with_its_fee_event_and_audit_entry(guest, board):
    assert guest.deliver_notifications() == [200]

    paid = guest.contribution
    assert (paid.status, paid.amount_cents, paid.fee_cents, paid.net_cents) == (
        "completed",
        20000,
        600,
        19400,
    )
    assert (board.raised_cents, board.contribution_count) == (20000, 1)
    assert ledger.balance(Kind.POT.of(board.pk)) == 19400
    assert ledger.balance(FEES) == 600
    assert ledger.balance(Kind.PROVIDER.of("payfast")) == -20000
    assert Event.objects.get(type="contribution.received").subject_id == paid.pk
    entries = AuditEntry.objects.filter(board_id=board.pk).order_by("pk")
    assert [(e.action, e.actor_kind) for e in entries] == [
        ("board.created", "system"),
        ("contribution.started", "guest"),
        ("contribution.completed", "provider"),
    ]
    assert_books_in_order()


def test_returning_from_payfast_credits_nothing_and_offers_no_second_payment(guest):
    waiting = guest.client.get(guest.back_url, follow=True)

    assert "confirming your payment" in text_of(waiting)
    assert not html_of(waiting).select("main form, main a[href*=contribute], main a.button")
    assert_nothing_credited(guest)

    guest.deliver_notifications()
    assert "Your payment went through" in text_of(guest.client.get(guest.back_url, follow=True))


@pytest.mark.parametrize(
    "tamper",
    [
        lambda notice: altered(notice, amount_gross="2000.00"),
        lambda notice: altered(notice, passphrase="a guess"),
        lambda notice: altered(notice, signature="ü" * 32),
        lambda notice: {**notice, "body": notice["body"].rpartition("&")[0]},
        lambda notice: {**notice, "body": notice["body"] + "&amount_gross=1.00"},
        lambda notice: {**notice, "body": "amount_gross=1.00&" + notice["body"]},
        lambda notice: {**notice, "body": "%ff=%fe&signature=1"},
        lambda notice: {**notice, "body": ""},
    ],
)
def test_a_forged_or_altered_notification_is_refused_and_not_stored(guest, simulators, tamper):
    assert simulators.deliver(tamper(guest.notifications()[0])).status_code == 400

    assert not Notification.objects.exists()
    assert_nothing_credited(guest)


@pytest.mark.parametrize(
    "change", [{"amount_gross": "1.00"}, {"pf_payment_id": "1"}, {"merchant_id": "10009999"}]
)
def test_the_passphrase_alone_is_not_enough(guest, simulators, change):
    passphrase = simulators.accounts["payfast"]["live"]["passphrase"]

    assert (
        simulators.deliver(altered(guest.notifications()[0], passphrase, **change)).status_code
        == 400
    )

    assert not Payment.objects.exists()
    assert_nothing_credited(guest)


@pytest.mark.parametrize(
    ("proxies", "peer", "forwarded", "status"),
    [
        (0, PAYFAST_ADDRESS, "", 200),
        (0, "3.163.252.237", "", 200),
        (0, "198.51.100.7", PAYFAST_ADDRESS, 400),
        (1, "10.0.0.2", PAYFAST_ADDRESS, 200),
        (1, "10.0.0.2", f"198.51.100.7, {PAYFAST_ADDRESS}:51234", 200),
        (1, "10.0.0.2", f"::ffff:{PAYFAST_ADDRESS}", 200),
        (1, "10.0.0.2", f"{PAYFAST_ADDRESS}, 198.51.100.7", 400),
        (1, "10.0.0.2", "not an address", 400),
        (2, "10.0.0.2", f"{PAYFAST_ADDRESS}, 10.0.0.1", 200),
        (2, "10.0.0.2", PAYFAST_ADDRESS, 400),
    ],
)
def test_the_source_is_the_address_that_our_own_proxy_saw(
    guest, simulators, settings, proxies, peer, forwarded, status
):
    settings.TRUSTED_PROXY_COUNT = proxies
    del settings.GATEWAYS["live"]["payfast"]["source_ranges"]

    response = simulators.deliver(
        guest.notifications()[0], REMOTE_ADDR=peer, HTTP_X_FORWARDED_FOR=forwarded
    )

    guest.refresh()
    assert (response.status_code, guest.board.raised_cents) == (
        status,
        20000 if status == 200 else 0,
    )


def pay_altered_form(simulators, board, **changes):
    """Pay with an altered form.

    PayFast really takes this payment, so its notification passes every check but ours.
    """
    guest = Guest(simulators, board).go_to_provider("200")
    form = html_of(guest.client.get(f"/checkout/{guest.contribution.pk}")).select_one("main form")
    fields = {**fields_of(form), **changes}
    del fields["signature"]
    passphrase = fields.pop("passphrase", simulators.accounts["payfast"]["live"]["passphrase"])
    signed = signing.signed_form(fields.items(), passphrase)
    guest.provider_page = simulators.http.post(form["action"], data=dict(signed)).headers[
        "Location"
    ]
    guest.press("paid")
    assert (
        simulators.deliver(
            simulators.notifications("payfast", fields["m_payment_id"])[-1]
        ).status_code
        == 200
    )
    return guest


@pytest.mark.parametrize(
    ("change", "problem", "cents"),
    [
        ({"amount": "199.99"}, "wrong_amount", 19999),
        ({"m_payment_id": "NOT-OURS"}, "unknown_reference", 20000),
    ],
)
def test_a_mismatched_payment_goes_to_suspense(simulators, board, change, problem, cents):
    guest = pay_altered_form(simulators, board, **change)

    payment = Payment.objects.get()
    assert (payment.problem, ledger.balance(Kind.SUSPENSE.of(payment.pk))) == (problem, cents)
    assert_nothing_credited(guest)


def test_a_test_account_cannot_pay_a_live_contribution(simulators, board):
    guest = pay_altered_form(simulators, board, **simulators.accounts["payfast"]["test"])

    assert Payment.objects.values_list("mode", "problem").get() == ("test", "unknown_reference")
    assert_nothing_credited(guest)


def test_the_simulator_refuses_a_form_that_was_changed_after_signing(simulators, board):
    guest = Guest(simulators, board).go_to_provider("200")
    form = html_of(guest.client.get(f"/checkout/{guest.contribution.pk}")).select_one("main form")

    response = simulators.http.post(form["action"], data={**fields_of(form), "amount": "20.00"})

    assert response.status_code == 400
    assert "signature : Generated signature does not match submitted signature" in response.text


def test_no_name_is_sent_to_payfast(simulators, board):
    guest = Guest(simulators, board).go_to_provider("200", name="Zoë", message="Hooray")

    form = html_of(guest.client.get(f"/checkout/{guest.contribution.pk}")).select_one("main form")

    sent = " ".join(fields_of(form).values()).lower()
    assert [word for word in ("lerato", "zoë", "hooray") if word in sent] == []


def test_an_oversize_notification_is_refused(guest, simulators):
    assert (
        simulators.deliver({**guest.notifications()[0], "body": "x" * 300_000}).status_code == 413
    )


def test_a_notification_is_kept_for_ninety_days(guest, time_machine):
    guest.deliver_notifications()
    stored_at = Notification.objects.get().created_at

    for days, kept in [(89, 1), (91, 0)]:
        time_machine.move_to(stored_at + timedelta(days=days))
        run_cleanup_jobs()

        assert (Notification.objects.count(), Payment.objects.count()) == (kept, 1)
