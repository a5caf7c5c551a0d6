from datetime import timedelta

import pytest
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.partners import members
from apps.webhooks import outages
from apps.webhooks.models import Delivery, Endpoint
from apps.webhooks.tasks import end_settled_outages
from tests.support.api import data_of
from tests.support.factories import PartnerFactory
from tests.support.mailbox import body_text, link_in, mails
from tests.support.pages import submit, text_of
from tests.support.rewards import add_member, signed_in
from tests.support.running import race
from tests.support.staff import Staff
from tests.webhooks.receiving import answer, deliver, ping, register


@pytest.fixture
def admin(partner):
    return add_member(partner)


@pytest.fixture
def start_outage(api, admin, listener, time_machine):
    """Fail one delivery's first four attempts, on their schedule."""
    time_machine.move_to(timezone.now())

    def start(endpoint, *, attempts=4):
        answer(listener, 503, b"reply-secret")
        ping(api, endpoint)
        for delay in Delivery.retry_delays[: attempts - 1]:
            time_machine.shift(delay)
            deliver()

    return start


def recover(api, endpoint, listener, *, successes=outages.MIN_SUCCESSES):
    answer(listener, 200)
    for _ in range(successes):
        ping(api, endpoint)


def mail_counts():
    return len(mails("is failing")), len(mails("has recovered"))


def test_an_outage_mails_once_at_its_start_and_once_at_its_end(
    api, endpoint, listener, start_outage
):
    start_outage(endpoint, attempts=7)
    assert mail_counts() == (1, 0)
    assert data_of(api.get(endpoint["path"]))["failing_since"]

    recover(api, endpoint, listener, successes=5)
    assert mail_counts() == (1, 1)
    assert data_of(api.get(endpoint["path"]))["failing_since"] is None

    start_outage(endpoint)
    assert mail_counts() == (2, 1)


def test_only_the_partners_admins_are_mailed_and_no_secret(
    api, partner, admin, listener, start_outage
):
    add_member(partner, "viewer")
    add_member(PartnerFactory())
    removed = add_member(partner)
    removed.removed_at = timezone.now()
    removed.save()
    url = f"{listener.url}/path-secret?token=query-secret"
    endpoint = register(api, url, headers={"Authorization": "header-secret"}, secret="own-secret")

    start_outage(endpoint)
    recover(api, endpoint, listener)

    assert [message.to for message in mails()] == [[admin.email]] * 2
    assert "answered 503" in body_text(mails()[0])
    for message in mails():
        assert endpoint["id"] in message.body
        assert "-secret" not in str([message.subject, message.body, message.alternatives])


def test_the_mails_link_replays_what_was_missed(admin, endpoint, listener, start_outage):
    start_outage(endpoint)
    answer(listener, 200)
    browser = signed_in(admin)
    assert "Failing" in text_of(browser.get("/portal/live/webhooks"))

    submit(browser, link_in(mails("is failing")[0]))
    deliver()

    assert Delivery.objects.get().status == "delivered"


def test_a_blip_mails_nobody(api, endpoint, listener, start_outage):
    start_outage(endpoint, attempts=3)
    for _ in range(10):
        ping(api, endpoint)
    recover(api, endpoint, listener)

    assert mail_counts() == (0, 0)


def test_a_delivery_that_is_retried_by_hand_until_it_fails_starts_an_outage(
    api, admin, endpoint, listener
):
    answer(listener, 500)
    delivery = ping(api, endpoint)
    for _ in Delivery.retry_delays:
        assert mail_counts() == (0, 0)
        api.post(f"{endpoint['path']}/deliveries/{delivery['id']}/retry")
        deliver()

    assert mail_counts() == (1, 0)


def test_an_endpoint_that_comes_and_goes_sends_no_stream_of_mails(
    api, endpoint, listener, start_outage
):
    for _ in range(2):
        start_outage(endpoint)
        recover(api, endpoint, listener, successes=1)
        end_settled_outages()
    assert mail_counts() == (1, 0)

    for _ in range(2):
        recover(api, endpoint, listener)
        start_outage(endpoint)
    assert mail_counts() == (1, 1)


@pytest.mark.parametrize(("fails_again", "recoveries"), [(False, 1), (True, 0)])
def test_one_success_ends_an_outage_if_no_failure_follows(
    api, endpoint, listener, start_outage, time_machine, fails_again, recoveries
):
    start_outage(endpoint)
    recover(api, endpoint, listener, successes=1)
    if fails_again:
        answer(listener, 503)
        ping(api, endpoint)

    time_machine.shift(outages.SETTLING_TIME)
    for _ in range(2):
        end_settled_outages()

    assert mail_counts() == (1, recoveries)


def test_refused_samples_are_no_outage(api, admin, endpoint, listener, time_machine):
    time_machine.move_to(timezone.now())
    answer(listener, 404)
    api.post(f"{endpoint['path']}/test", {"event_type": "payout.ready"})
    for delay in Delivery.retry_delays:
        deliver()
        time_machine.shift(delay)

    assert (len(listener.received), mail_counts()) == (6, (0, 0))


def test_accepted_samples_are_no_recovery(api, endpoint, listener, start_outage):
    start_outage(endpoint)
    answer(listener, 200)

    for _ in range(outages.MIN_SUCCESSES):
        api.post(f"{endpoint['path']}/test", {"event_type": "payout.ready"})
        deliver()

    assert mail_counts() == (1, 0)
    assert Endpoint.objects.get().recovering_since is None


def test_ops_hear_of_an_outage_while_no_admin_can(partner, admin, endpoint, start_outage):
    ops = Staff("administrator")
    add_member(partner, "viewer")
    add_member(PartnerFactory())
    members.remove(member=admin, actor=SYSTEM)
    assert ops.worklist("untold_outages") == ""

    start_outage(endpoint)

    assert mail_counts() == (0, 0)
    assert endpoint["id"] in ops.worklist("untold_outages")
    assert "Invite to the portal" in ops.worklist("untold_outages")
    add_member(partner)
    assert ops.worklist("untold_outages") == ""


@pytest.mark.django_db(transaction=True)
def test_attempts_that_end_together_mail_once(api, admin, endpoint, listener):
    def attempt_together(status):
        answer(listener, status)
        for _ in range(8):
            api.post(f"{endpoint['path']}/test")
        assert race(*[deliver] * 4) == [None] * 4

    Endpoint.objects.update(failure_count=1, failing_since=timezone.now() - timedelta(hours=1))
    attempt_together(503)
    assert (Endpoint.objects.get().failure_count, mail_counts()) == (9, (1, 0))

    attempt_together(200)
    assert mail_counts() == (1, 1)
