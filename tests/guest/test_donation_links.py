from datetime import datetime, timedelta

import pytest
from django.db import connection
from django.test import Client
from django.utils import timezone
from django.utils.formats import date_format

from apps.boards.services import cancel_board, update_board
from apps.contributions import corrections
from apps.contributions.donations import monthly
from apps.contributions.models import (
    CardRemoval,
    Contribution,
    MonthlyGift,
    ProviderCall,
    SavedCard,
)
from apps.contributions.payment_methods import PaymentMethod
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.core.work.cleanup import run_cleanup_jobs
from apps.dashboard.erasure import erase_guest
from apps.payouts.closing import close_board
from apps.rewards.models import RewardUser
from tests.support.factories import BoardFactory, PartnerFactory, give, start
from tests.support.guest import Guest
from tests.support.mailbox import body_text, mails
from tests.support.pages import form_errors, form_values, submit, text_of
from tests.support.rewards import link_to, with_rewards
from tests.support.running import assert_books_in_order, run_due_work


class Donor(Guest):
    def __init__(self, simulators, link):
        super().__init__(simulators, link.board)
        self.link = link

    def submit(self, **typed):
        return submit(self.client, self.link.url, **typed)


@pytest.fixture
def monthly_link(db, simulators):
    with_rewards(partner := PartnerFactory(currency="MYR"))
    board = BoardFactory(partner=partner, deadline=timezone.now() + timedelta(days=100))
    return link_to(board, 50_00, tip_cents=5_00, frequency="monthly", donor_email="zoe@example.com")


@pytest.fixture
def gift(simulators, monthly_link):
    Donor(simulators, monthly_link).pay("50", "chip", monthly="on")
    return MonthlyGift.objects.get()


def make_due():
    """Move the next charge to now, since the simulator runs on real time."""
    MonthlyGift.objects.exclude(next_charge_at=None).update(next_charge_at=timezone.now())


def charge():
    monthly.charge_due_gifts()
    run_due_work(ProviderCall, CardRemoval)
    return Contribution.objects.paid().count()


@pytest.mark.parametrize(("tip", "tip_cents"), [("on", 20_00), ("", 0)])
def test_a_link_fills_in_the_form_and_is_paid_once(
    simulators, partner, board, client, tip, tip_cents
):
    with_rewards(partner)
    link = link_to(board, 123_50, tip_cents=20_00, first_name="Zoë", donor_email="zoe@example.com")
    form = form_values(client.get(link.url))

    paid = Donor(simulators, link).pay("123.50", tip=tip)

    assert (form["other_amount"], form["name"], form["email"]) == (
        "123.50",
        "Zoë",
        "zoe@example.com",
    )
    assert (paid.status, paid.payments.get().amount_cents) == ("completed", 123_50 + tip_cents)
    assert ("Paid in all: R143.50" in body_text(mails("receipt")[0])) == bool(tip)
    assert "Your payment went through" in text_of(client.get(link.url, follow=True))


@pytest.mark.parametrize(
    ("provider", "expected"), [("payfast", "Pay R220 at"), ("snapscan", "Pay R220 with")]
)
def test_the_amount_to_pay_includes_the_tip(simulators, board, client, provider, expected):
    gift = start(board, 200_00, tip_cents=20_00, provider=provider)

    assert expected in text_of(client.get(f"/checkout/{gift.pk}"))


class Voucher(PaymentMethod):
    provider, title, label = "voucher", "A voucher", "Voucher"

    @classmethod
    def available(cls, request, board):
        return [cls()]

    def begin(self, contribution):
        return "/"


def test_a_method_that_cannot_collect_a_tip_says_so_and_takes_none(
    partner, board, client, settings
):
    with_rewards(partner)
    settings.PAYMENT_METHODS = [*settings.PAYMENT_METHODS, f"{__name__}.Voucher"]
    link = link_to(board, tip_cents=20_00)

    assert "(not with Voucher)" in text_of(client.get(link.url))
    submit(client, link.url)

    assert link.contributions.get().charged_cents == 200_00


def test_trying_again_keeps_the_link(simulators, board, client):
    link = link_to(board)
    first = Donor(simulators, link).go_to_provider().contribution

    submit(client, f"/{board.slug}/contribute?again={first.pk}")

    assert link.contributions.count() == 2


def test_another_boards_link_is_ignored(simulators, board, client):
    link = link_to(BoardFactory(), first_name="Zoë")

    assert form_values(client.get(f"/{board.slug}/contribute?link={link.pk}"))["name"] == ""


def test_without_consent_no_card_is_saved(simulators, monthly_link, client):
    assert "monthly" not in form_values(client.get(monthly_link.url))

    assert Donor(simulators, monthly_link).pay("50", "chip").is_paid

    assert (MonthlyGift.objects.count(), SavedCard.objects.count()) == (0, 0)


def test_each_month_is_charged_once_and_rewarded(gift):
    assert charge() == 1
    run_cleanup_jobs()
    make_due()

    assert [charge(), charge()] == [2, 2]

    assert {each.charged_cents for each in gift.contributions.all()} == {55_00}
    assert RewardUser.objects.get().balance == 100
    assert [gift.url in mail.body for mail in mails("receipt")] == [True, True]
    assert_books_in_order()


def test_a_covered_fee_is_added_once_each_month(simulators, monthly_link):
    donor = Donor(simulators, monthly_link)
    donor.pay("50", "chip", monthly="on", cover_fee="on")
    make_due()

    assert charge() == 2

    gifts = monthly_link.board.contributions.all()
    assert {(each.charged_cents, each.net_cents) for each in gifts} == {(56_54, 50_00)}


STOPS = {
    "asked": lambda gift: submit(Client(enforce_csrf_checks=True), gift.url),
    "board ended": lambda gift: close_board(board_id=gift.board_id, actor=SYSTEM),
    "refunded": lambda gift: refund_contribution(
        contribution_id=monthly.first_contribution(gift).pk, actor=SYSTEM
    ),
    "erased": lambda gift: erase_guest(gift.contributions.all()),
}


@pytest.mark.parametrize("how", STOPS)
def test_a_stopped_gift_is_not_charged_and_its_card_is_deleted(gift, client, how):
    make_due()

    STOPS[how](gift)

    assert charge() == 1
    assert not SavedCard.objects.exists()
    assert CardRemoval.objects.get().state == "done"
    assert "has stopped" in text_of(client.get(gift.url))
    assert len(mails("has stopped")) == (how != "erased")


def test_stopping_catches_a_charge_that_is_waiting_for_a_worker(gift):
    make_due()
    monthly.charge_due_gifts()

    STOPS["asked"](gift)

    assert charge() == 1


def test_the_31st_comes_back_after_a_short_month():
    start = date = timezone.make_aware(datetime.fromisoformat("2027-12-31T00:30"))

    days = [str((date := monthly.next_monthly_date(start, after=date)).date()) for _ in range(3)]

    assert days == ["2028-01-31", "2028-02-29", "2028-03-31"]


def test_a_monthly_gift_cannot_be_paid_by_fpx(simulators, monthly_link):
    donor = Donor(simulators, monthly_link).go_to_provider("50", "chip", monthly="on")

    refused = simulators.http.post(donor.provider_page, data={"outcome": "paid", "method": "fpx"})

    assert refused.status_code == 400


@pytest.mark.parametrize("paid_by", ["a card with no token", "bank transfer"])
def test_a_payment_that_saved_no_card_is_not_called_monthly(
    simulators, monthly_link, client, paid_by
):
    simulators.set_faults("chip", variant="no_token")
    donor = Donor(simulators, monthly_link).go_to_provider("50", "chip", monthly="on")

    if paid_by == "bank transfer":
        corrections.mark_as_paid(contribution_id=donor.contribution.pk, bank_ref="1", actor=SYSTEM)
    else:
        donor.press("paid")
        donor.deliver_notifications()

    gift = MonthlyGift.objects.get()
    pages = [text_of(client.get(url)) for url in (donor.contribution.thanks_url, gift.url)]
    for text in (body_text(*mails("receipt")), *pages):
        assert "a single gift" in text
        assert "every month" not in text.lower()
    assert (gift.next_charge_at, bool(gift.stopped_at), mails("has stopped")) == (None, True, [])


def test_a_gift_that_was_scheduled_with_no_card_ends_with_a_mail(gift):
    gift.contributions.update(card=None, saves_card=True)  # as 1.0.0 stored one paid by FPX
    make_due()

    assert charge() == 1
    assert "no card" in body_text(*mails("has stopped"))


def test_a_gift_that_cannot_be_charged_holds_up_no_other(gift, simulators, monkeypatch, caplog):
    other_link = link_to(gift.board, 50_00, frequency="monthly")
    Donor(simulators, other_link).pay("50", "chip", monthly="on")
    make_due()
    real, tried = monthly.charge_saved_card, []

    def fail_once(contribution, card):
        tried.append(contribution)
        if len(tried) == 1:
            raise RuntimeError
        real(contribution, card)

    monkeypatch.setattr(monthly, "charge_saved_card", fail_once)

    assert [charge(), charge()] == [3, 4]
    assert "could not be charged" in caplog.text


class TestAgreedEnd:
    @pytest.fixture
    def shown(self, monthly_link):
        """The last day on the form, before any extension."""
        return timezone.localdate(monthly_link.board.deadline)

    def extend(self, board):
        update_board(board_id=board.pk, actor=SYSTEM, deadline=board.deadline + timedelta(days=90))

    def test_no_charge_is_made_after_it(self, gift, shown, time_machine):
        self.extend(gift.board)
        time_machine.move_to(gift.board.deadline + timedelta(days=1))

        assert charge() == gift.contributions.count() == 1

        gift.refresh_from_db()
        assert gift.stopped_at
        assert (SavedCard.objects.count(), CardRemoval.objects.get().state) == (0, "done")
        assert date_format(shown, "j F Y") in body_text(*mails("has stopped"))

    def test_a_charge_on_the_day_itself_is_made(self, gift):
        MonthlyGift.objects.update(ends_on=timezone.localdate())
        make_due()

        assert charge() == 2

    def test_the_card_is_forgotten_with_no_charge_due(self, gift):
        MonthlyGift.objects.update(ends_on=timezone.localdate() - timedelta(days=1))

        assert (charge(), SavedCard.objects.count()) == (1, 0)

    def test_a_charge_that_waited_past_it_is_dropped(self, gift):
        make_due()
        monthly.charge_due_gifts()
        MonthlyGift.objects.update(ends_on=timezone.localdate() - timedelta(days=1))

        run_due_work(ProviderCall)

        assert sorted(each.status for each in gift.contributions.all()) == ["completed", "failed"]

    def test_pages_and_receipts_show_it(self, gift, shown, client):
        self.extend(gift.board)
        make_due()
        charge()

        urls = gift.url, monthly.first_contribution(gift).thanks_url
        texts = [*(text_of(client.get(url)) for url in urls), *map(body_text, mails("receipt"))]

        assert [date_format(shown, "j F Y") in text for text in texts] == [True] * 4

    def test_no_payment_after_it_is_announced(self, gift, client):
        MonthlyGift.objects.update(ends_on=timezone.localdate() + timedelta(days=9))

        assert "None is due" in text_of(client.get(gift.url))

    @pytest.mark.parametrize("sent", [None, "", "soon"])
    def test_it_is_the_day_that_was_shown_before_an_extension(
        self, monthly_link, shown, client, sent
    ):
        form = form_values(client.get(monthly_link.url)) | {"monthly": "on"}
        self.extend(monthly_link.board)

        client.post(monthly_link.url, form if sent is None else form | {"monthly_until": sent})

        assert MonthlyGift.objects.get().ends_on == shown

    def test_a_form_that_comes_back_shows_the_day_that_it_sends(self, monthly_link, shown, client):
        form = form_values(client.get(monthly_link.url)) | {"monthly": "on"}
        self.extend(monthly_link.board)

        page = client.post(monthly_link.url, form | {"email": "zoe@"})

        assert f"until {date_format(shown, 'j F Y')}" in text_of(page)
        assert form_values(page)["monthly_until"] == shown.isoformat()

    def test_it_is_never_later_than_the_deadline(self, monthly_link, shown, client):
        submit(client, monthly_link.url, monthly="on", monthly_until="9999-12-31")

        assert MonthlyGift.objects.get().ends_on == shown

    def test_consent_until_a_day_that_has_passed_is_asked_again(self, monthly_link, shown, client):
        page = submit(client, monthly_link.url, monthly="on", monthly_until="2020-01-09")

        assert list(form_errors(page)) == ["monthly"]
        assert form_values(page)["monthly_until"] == shown.isoformat()
        assert not Contribution.objects.exists()


def test_a_board_can_be_cancelled_after_a_monthly_gift_was_charged_twice(gift):
    make_due()
    assert charge() == 2

    cancel_board(board_id=gift.board_id, actor=SYSTEM)

    connection.check_constraints()
    assert list(gift.contributions.values_list("status", "card")) == [("refunded", None)] * 2


def test_a_links_form_says_when_the_gift_comes_before_the_cause(db, simulators, client):
    cause = {"cause_id": "books", "cause_name": "Pens & books"}
    board = BoardFactory(overflow_gift_data=cause)
    for_cause = BoardFactory(gift_type="philanthropy", gift_data=cause, overflow_gift_data=None)
    notice = "gift first. Only what is raised over the goal goes to Pens &amp; books."

    assert notice in client.get(link_to(board).url).text
    give(board, board.goal_cents)
    for each in (board, for_cause):
        page = client.get(link_to(each).url).text
        assert "How much would you like to give?" in page
        assert notice not in page
