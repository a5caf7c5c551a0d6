from datetime import UTC, datetime, timedelta

import pytest
from django.contrib import admin
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from apps.boards.models import DreamBoard
from apps.contributions.models import Payment
from apps.contributions.refunds import services as refunds
from apps.contributions.refunds.provider_refunds import book_chargeback
from apps.core.audit import SYSTEM
from apps.ledger.verification import verify
from apps.ops.admin.base import admin_url
from apps.ops.roles import Role
from apps.ops.statements import monthly_statements
from apps.payouts.closing import close_board
from apps.payouts.services import confirm_payout
from tests.ops.actions import ACTIONS, core
from tests.support.factories import BoardFactory, PartnerFactory, SiteBoardFactory, give
from tests.support.invoices import make_invoice, receive
from tests.support.pages import html_of, text_of
from tests.support.staff import Staff
from tests.support.wallets import allowed, funded

pytestmark = pytest.mark.django_db


def queries_for(client, url):
    with CaptureQueriesContext(connection) as queries:
        assert client.get(url).status_code == 200, url
    return len(queries)


@pytest.mark.slow
def test_every_list_opens_with_a_fixed_number_of_queries(support):
    lists = [
        reverse(f"admin:{m._meta.app_label}_{m._meta.model_name}_changelist")
        for m in admin.site._registry
    ]
    counts = []
    for _ in range(2):
        for action in ACTIONS.values():
            action.sample()
        counts.append({url: queries_for(support, url) for url in lists})

    assert counts[0] == counts[1]
    assert {support.get(url, {"q": "x\x00 y"}).status_code for url in lists} <= {200, 302}


def test_a_list_is_filtered_only_by_the_filters_that_it_shows(support):
    users = "/admin/accounts/user/"

    assert support.user.email in support.get(users, {"is_staff__exact": "1"}).text
    assert support.get(users, {"password__startswith": "a"}).status_code == 400
    assert support.get("/admin/payouts/payout/", {"gift_card_code__gt": ""}).status_code == 400
    assert support.get("/admin/payouts/payout/", {"status__exact": "\x00"}).status_code == 400


def test_no_form_has_a_drop_down_of_rows(rf):
    request = rf.get("/")
    request.user = Staff(*Role.values).user
    pages = admin.site._registry.values()
    forms = [operation.form for page in pages for operation in page.operations.values()]
    forms += [page.get_form(request) for page in pages if page.has_change_permission(request)]

    fields = [field for form in forms for field in form.base_fields.values()]

    assert len(fields) > 50
    assert [
        f for f in fields if hasattr(f, "queryset") and "raw" not in type(f.widget).__name__.lower()
    ] == []


def test_the_home_page_lists_each_kind_of_work_oldest_first_with_its_action():
    everyone = Staff(*Role.values)
    samples = {
        "suspense": core.suspense,
        "payouts_failed": core.failed_payout,
        "payouts_due": core.payout,
        "payouts_held": core.held_board,
        "pots_left": core.board_with_remainder,
        "manual_refunds": core.manual_refund,
        "held_payments": core.held_payment,
        "differences": core.difference,
        "failed_webhooks": core.failed_delivery,
        "reported_boards": core.reported_board,
        "failed_notification": core.notification,
    }
    assert "Nothing needs a person" in text_of(everyone.get("/admin/"))
    for sample in samples.values():
        sample()

    sections = html_of(everyone.get("/admin/")).select("section.panel")

    assert [section["id"] for section in sections] == list(samples)
    for section in sections:
        [item] = section.select(".item")
        assert everyone.get(item.select_one("a.button")["href"]).status_code == 200


def test_the_home_page_says_whether_the_books_were_in_order(support, board):
    give(board, 200_00)
    verify()
    assert "In: R200 Out: R0" in text_of(support.get("/admin/"))
    assert "The books were in order" in text_of(support.get("/admin/"))

    DreamBoard.objects.update(raised_cents=1)
    verify(lambda difference: None)

    assert "The books were not in order" in text_of(support.get("/admin/"))


def test_one_search_finds_things_by_whatever_a_caller_has(support, settings):
    settings.WALLETS_ENABLED = True
    board, _other = SiteBoardFactory(child_name="Zoë"), SiteBoardFactory(child_name="美咲")
    gift = give(board, email="guest@example.com")
    payment, payout = (
        gift.payments.get(),
        close_board(board_id=board.pk, actor=SYSTEM).payouts.get(),
    )
    confirm_payout(payout_id=payout.pk, external_ref="Card 77", actor=SYSTEM)
    spoken = f"{gift.reference[:6]} {gift.reference[6:]}".lower().replace("0", "o")
    invoice, wallet = receive(make_invoice(PartnerFactory()), 10_000_000), funded()
    consent, pool = allowed(wallet, PartnerFactory()), ACTIONS["pool.allocate"].sample()
    searches = {
        pool: [pool.pk],
        invoice: [invoice.pk, invoice.address, "AB" * 32],
        wallet: [wallet.pk, consent.pk, consent.wallet_alias],
        board: [
            f"Look: {board.public_url}/thanks?c=1.",
            "zoe",
            " ZOË ",
            board.payout_email.upper(),
            board.pk,
        ],
        _other: ["美咲"],
        gift: [spoken, "guest@example.com", f"https://chipin.example/checkout/{gift.pk}"],
        payment: [payment.provider_ref],
        payout: [payout.pk, "Card 77"],
    }

    for row, texts in searches.items():
        for text in texts:
            found = html_of(support.get("/admin/search/", {"q": text})).select("#content section a")
            assert [link["href"] for link in found] == [admin_url(row)], text
    assert "Nothing matches" in text_of(support.get("/admin/search/", {"q": "%\x00"}))


def test_a_boards_page_shows_its_timeline_in_order(finance):
    payout = core.payout()
    finance.do(payout, "confirm", external_ref="EFT 1")

    rows = html_of(finance.get(admin_url(payout.board))).select("#story tr")[1:]

    assert [row.select("td")[1].text for row in rows] == [
        *("Board created", "Contribution started", "Contribution completed", "Board funded"),
        *("Board closed", "Payout announced", "Payout completed", "Board paid out"),
    ]
    assert [cell.text for cell in rows[6].select("td")[3:]] == [
        finance.user.email,
        "Checked by phone",
    ]


def test_the_monthly_statement_agrees_with_what_happened(time_machine):
    time_machine.move_to(datetime(2027, 1, 31, 21, 59, tzinfo=UTC))  # a minute to midnight here
    board = SiteBoardFactory()
    give(board, 1000_00)
    refunded = give(board, 200_00)
    give(BoardFactory(mode="test"), 500_00)
    time_machine.shift(timedelta(minutes=2))
    give(board, 300_00)
    refund = refunds.refund_contribution(contribution_id=refunded.pk, actor=SYSTEM)
    refunds.record_refund_sent(refund_id=refund.pk, actor=SYSTEM)
    payout = close_board(board_id=board.pk, actor=SYSTEM).payouts.get()
    confirm_payout(payout_id=payout.pk, external_ref="REF", actor=SYSTEM)
    book_chargeback(payment_id=Payment.objects.get(amount_cents=300_00).pk, actor=SYSTEM)

    [january], [february] = (
        monthly_statements(timezone.localdate().replace(month=m)) for m in (1, 2)
    )

    assert (list(january.lines.values()), january.closing_cents) == (
        [0, 120000, -3600, 0, 0, 0, 0],
        116400,
    )
    assert (list(february.lines.values()), february.closing_cents) == (
        [116400, 30000, 600, 0, -50000, -126100, 29100],
        0,
    )
    support = Staff("support")
    sheet = b"".join(support.get("/admin/statement/?month=2027-02&csv").streaming_content).decode()
    assert '"2027-02","ZAR","Payouts",-1261.00' in sheet
    assert support.get("/admin/statement/?month=2027-13").status_code == 400


def test_metrics_need_their_token_and_give_the_age_of_the_oldest_due_work(
    client, settings, board, time_machine
):
    assert client.get("/metrics").status_code == 404
    settings.METRICS_TOKEN = "secret"
    assert client.get("/metrics", headers={"Authorization": "Bearer sëcret"}).status_code == 401
    time_machine.move_to(timezone.now() + timedelta(seconds=100))

    lines = client.get("/metrics", headers={"Authorization": "Bearer secret"}).text.splitlines()

    values = dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
    assert float(values['chipin_oldest_due_work_seconds{kind="mail"}']) >= 100
    assert values['chipin_oldest_due_work_seconds{kind="refund"}'] == "0.0"
