import csv
import io
import threading
import zipfile

import openpyxl
import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from apps.core.audit import SYSTEM
from apps.core.ids import bank_reference
from apps.core.models import AuditEntry
from apps.core.web.references import check_reference
from apps.ops import bulk
from apps.payouts import controls, holds
from apps.payouts.closing import close_board
from apps.payouts.models import Payout
from tests.ops.actions import core
from tests.ops.actions.donations import donation
from tests.support.downloads import csv_rows
from tests.support.factories import BANK_ACCOUNT, SiteBoardFactory, give
from tests.support.pages import html_of, text_of
from tests.support.running import assert_books_in_order, eventually, race, run_due_work
from tests.support.staff import Staff

pytestmark = pytest.mark.django_db
BULK = "/admin/bulk-payouts/"


def pending_payout(**changes):
    give(board := SiteBoardFactory(**changes), 1250_00)
    return close_board(board_id=board.pk, actor=SYSTEM).payouts.get()


def download(finance):
    link = html_of(finance.get(BULK)).select_one("a[href$='.csv']")["href"]
    return csv_rows(finance.get(link))


def upload(finance, content):
    return finance.submit(BULK, sheet=SimpleUploadedFile("paid.csv", content))


def as_csv(rows, delimiter=",", encoding="utf-8", before=""):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return (before + text.getvalue()).encode(encoding)


def as_xlsx(rows):
    workbook, file = openpyxl.Workbook(), io.BytesIO()
    for row in [["Payouts for March"], [], *rows]:
        workbook.active.append([1212.5 if cell == "1212.50" else cell for cell in row])
    workbook.save(file)
    return file.getvalue()


def test_exporting_marks_as_processing_what_is_ours_to_pay_and_is_safe_to_open(finance, board):
    account = {**BANK_ACCOUNT, "holder": '=HYPERLINK("x")'}
    due = pending_payout(payout_method="bank_transfer", bank_account=account)
    give(board)
    close_board(board_id=board.pk, actor=SYSTEM)  # a partner's
    core.held_board()

    finance.submit(f"{BULK}export/")

    [row] = download(finance)
    assert (row["Payout ID"], row["Amount"], row["Account number"]) == (
        due.pk,
        "1212.50",
        "1234567890",
    )
    assert row["Account holder"] == "'" + account["holder"]
    assert Payout.objects.get(status="processing") == due
    assert AuditEntry.objects.filter(
        action="board.bank_details_seen", actor_id=finance.user.pk
    ).exists()
    assert "no payout that you can export" in text_of(finance.submit(f"{BULK}export/"))


def test_an_export_makes_no_query_for_each_payout(finance):
    def count_queries(each_kind):
        for _ in range(each_kind):
            pending_payout(), core.payout(), donation()
        with CaptureQueriesContext(connection) as queries:
            export = bulk.export_due_payouts(actor=finance.actor)
            assert len(bulk.export_rows(export, actor=finance.actor)) == 3 * each_kind
        return len(queries)

    assert count_queries(1) == count_queries(3)


def test_an_export_of_several_batches_keeps_each_rule_and_audit_entry(
    finance, settings, monkeypatch
):
    monkeypatch.setattr(bulk, "EXPORT_BATCH_SIZE", 2)
    settings.SECOND_PERSON_ABOVE_CENTS = 500_00
    small = [core.payout() for _ in range(3)]
    _unapproved, by_exporter, by_colleague = (core.payout(900_00) for _ in range(3))
    controls.approve_payout(payout_id=by_exporter.pk, actor=finance.actor)
    controls.approve_payout(payout_id=by_colleague.pk, actor=Staff("finance").actor)

    export = bulk.export_due_payouts(actor=finance.actor.because("Friday"))
    bulk.export_rows(export, actor=finance.actor)

    due = {*small, by_colleague}
    assert set(export.payouts.all()) == set(Payout.objects.filter(status="processing")) == due
    entries = AuditEntry.objects.filter(actor_id=finance.user.pk)
    started = entries.filter(action="payout.started", reason="Friday")
    assert sorted(started.values_list("subject_id", "board_id")) == sorted(
        (payout.pk, payout.board_id) for payout in due
    )
    seen = entries.filter(action="board.bank_details_seen", details={"export": export.pk})
    assert sorted(seen.values_list("subject_id", flat=True)) == sorted(p.board_id for p in due)
    assert_books_in_order()


@pytest.mark.django_db(transaction=True)
def test_an_export_waits_for_a_locked_board_and_sees_its_hold(finance):
    held, free = core.payout(), core.payout()
    is_locked = threading.Event()

    def hold_until_the_export_waits():
        with transaction.atomic(), connection.cursor() as cursor:
            holds.hold_payouts(board_id=held.board_id, actor=SYSTEM)
            is_locked.set()
            waiting = "SELECT FROM pg_locks WHERE pg_backend_pid() = ANY(pg_blocking_pids(pid))"
            eventually(lambda: cursor.execute(waiting).rowcount)

    def export():
        is_locked.wait(20)
        return list(bulk.export_due_payouts(actor=finance.actor).payouts.all())

    assert race(hold_until_the_export_waits, export) == [None, [free]]


@pytest.mark.parametrize(
    "save",
    [
        as_csv,
        lambda rows: as_csv(rows, encoding="utf-8-sig"),
        lambda rows: as_csv(rows, "\t", "utf-16"),
        lambda rows: as_csv(rows, "\t", "utf-16-be"),
        lambda rows: as_csv(rows, ";", "cp1252", before="sep=;\r\n"),
        lambda rows: as_csv([rows[0], [], ["", "", ""], rows[1], []], before="Payouts, March\n\n"),
        lambda rows: as_csv(
            [[f" {h.upper().replace(' ', '_')}" for h in rows[0]][::-1], rows[1][::-1]]
        ),
        lambda rows: as_csv(
            [[cell.replace("1212.50", "R1 212,50") for cell in row] for row in rows], ";"
        ),
        lambda rows: as_csv([[cell.replace("1212.50", "1212,5") for cell in row] for row in rows]),
        as_xlsx,
    ],
)
def test_a_sheet_gives_the_same_result_however_it_was_saved(finance, client, mailoutbox, save):
    payout = pending_payout()
    finance.submit(f"{BULK}export/")
    [row] = download(finance)
    row |= {"Reference": "Réf 0017", "Gift card code": "GIFT-0042"}

    preview = upload(finance, save([list(row), list(row.values())]))["Location"]
    assert "Ready: 1." in text_of(finance.get(preview))
    assert Payout.objects.get().status == "processing"
    finance.submit(preview)

    payout.refresh_from_db()
    assert (payout.status, payout.external_ref, payout.gift_card_code) == (
        "completed",
        "Réf 0017",
        "GIFT-0042",
    )
    run_due_work()
    assert [mail.to for mail in mailoutbox if "GIFT-0042" in mail.body] == [
        [payout.board.payout_email]
    ]
    client.force_login(payout.board.owner)
    assert "GIFT-0042" in text_of(client.get(f"/dashboard/boards/{payout.board_id}"))


def test_bad_rows_are_listed_by_number_and_only_good_ones_applied(finance):
    good, short, twice, mangled, unpaid, shifted = (pending_payout() for _ in range(6))
    rows = [
        ["Payout ID", "Amount", "Reference"],
        [good.pk, "1212.50", "A"],
        ["po_nothing", "1", "B"],
        [],
        [short.pk, "1212.00", "C"],
        [twice.pk, "", "D"],
        [twice.pk, "", "E"],
        [mangled.pk, "", "1.23457E+11"],
        [unpaid.pk, "1212.50", ""],
        [shifted.pk, "1212", "50", "F"],
    ]

    preview = upload(finance, as_csv(rows))["Location"]
    bad = {
        row.td.text: row.select("td")[-1].text
        for row in html_of(finance.get(preview)).select("tr.bad")
    }
    finance.submit(preview)

    assert list(bad) == ["3", "5", "6", "7", "8", "10"]
    assert "but R1\xa0212.50 is owed" in bad["5"]
    assert Payout.objects.get(status="completed") == good
    assert "Recorded already" in text_of(finance.get(preview))
    assert_books_in_order()


def zip_bomb():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(40_000_000))
    return file.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"Name,Amount\nA,1", "no row of headings"),
        (lambda: b"Payout ID,Reference\n", "no rows"),
        (lambda: b"Payout ID,Reference,Ref\na,b,c", "Two columns"),
        (lambda: b"Payout ID,Reference\n" + b"a,b\n" * 2001, "more than 2000 rows"),
        (lambda: as_xlsx([["Payout ID", "Reference"]])[:500], "damaged"),
        (lambda: b"\xd0\xcf\x11\xe0 an old workbook", "Save it as .xlsx"),
        (lambda: b"x" * 2_000_001, "larger than 2 MB"),
        (zip_bomb, "too large once unpacked"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused_with_its_cause(finance, make, cause):
    assert cause in text_of(upload(finance, make()))


def test_only_finance_pays_in_bulk(support, administrator):
    paths = ("", "export/", "exports/exp_x.csv", "sheets/sht_x/")

    assert {
        who.get(BULK + path).status_code for who in (support, administrator) for path in paths
    } == {403}


@pytest.mark.parametrize("is_exported_again", [True, False])
def test_a_retried_payout_leaves_its_old_export(finance, is_exported_again):
    payout = pending_payout()
    finance.submit(f"{BULK}export/")
    old = html_of(finance.get(BULK)).select_one("a[href$='.csv']")["href"]
    finance.do(payout, "fail")
    finance.do(payout, "retry")

    if is_exported_again:
        finance.submit(f"{BULK}export/")
        assert [row["Payout ID"] for row in download(finance)] == [payout.pk]
    else:
        finance.do(payout, "start_paying")

    assert Payout.objects.get().status == "processing"
    assert payout.pk.encode() not in b"".join(finance.get(old).streaming_content)


def test_a_code_that_comes_late_is_flagged_in_a_sheet_and_can_be_set(finance, mailoutbox):
    payout = core.paid_gift_card()
    rows = [["Payout ID", "Reference", "Code"], [payout.pk, payout.external_ref, "GIFT-9"]]
    preview = upload(finance, as_csv(rows))["Location"]
    assert "recorded without this code" in html_of(finance.get(preview)).select_one("tr.bad").text

    finance.do(payout, "set_code", gift_card_code="GIFT-9")

    run_due_work()
    assert [m.to for m in mailoutbox if "GIFT-9" in m.body] == [[payout.board.payout_email]]
    assert "Recorded already" in text_of(finance.get(preview))
    assert "Only a gift card" in text_of(finance.do(core.payout(), "set_code", gift_card_code="X"))


def test_the_bank_reference_comes_last_and_is_not_taken_for_the_reference(finance):
    payout = pending_payout()
    finance.submit(f"{BULK}export/")
    [row] = download(finance)
    assert list(row.items())[-1] == ("Bank reference", bank_reference(payout.pk))

    untouched = upload(finance, as_csv([row, row.values()]))
    assert "No reference yet" in text_of(finance.get(untouched["Location"]))
    finance.submit(
        upload(finance, as_csv([row, (row | {"Reference": "EFT 7"}).values()]))["Location"]
    )

    assert Payout.objects.get(status="completed").external_ref == "EFT 7"


def results(finance, preview):
    return [row.select("td")[-1].text for row in html_of(finance.get(preview)).select("tr:has(td)")]


@pytest.mark.parametrize(
    "text",
    [
        "#N/A",
        "#REF!",
        "#NAME?",
        "#DIV/0!",
        "Err:502",
        "n/a",
        "N.A.",
        "-",
        "?",
        "0",
        "FAILED",
        "TBC",
        "Sent",
        "SUCCESS",
        "On hold",
        "Awaiting code",
        "N/A - failed",
        "Error: timed out",
    ],
)
def test_a_placeholder_is_no_reference(text):
    with pytest.raises(ValidationError, match="is not a reference"):
        check_reference(text, label="reference")


def test_a_placeholder_is_refused_in_a_sheet_and_in_admins_form(finance):
    first, second = pending_payout(), pending_payout()
    rows = [["Payout ID", "Reference", "Code"], [first.pk, "\u2014", ""], [second.pk, "A", "#N/A"]]

    preview = upload(finance, as_csv(rows))["Location"]
    finance.submit(preview)
    by_hand = finance.do(first, "confirm", external_ref="FAILED", gift_card_code="n/a")

    for text in (" ".join(results(finance, preview)), text_of(by_hand)):
        assert "is not a reference" in text
        assert "is not a gift card code" in text
    assert not Payout.objects.filter(status="completed").exists()


def test_one_code_never_goes_to_two_payouts(finance):
    earlier, *payouts = (pending_payout() for _ in range(4))
    finance.does(earlier, "confirm", external_ref="#1042", gift_card_code="GIFT-1")
    codes = ["gift 1\u200e", "GIFT-2", "GIFT\u20112"]
    rows = [[payout.pk, "Order 7", code] for payout, code in zip(payouts, codes, strict=True)]

    preview = upload(finance, as_csv([["Payout ID", "Reference", "Code"], *rows]))["Location"]
    finance.submit(preview)
    finance.do(payouts[0], "confirm", external_ref="Order 7", gift_card_code="GIFT-1")

    assert results(finance, preview) == [
        f"This code was given for {earlier.pk} already.",
        *["This gift card code is in the sheet more than once."] * 2,
    ]
    assert Payout.objects.get(status="completed") == earlier


def test_an_account_that_differs_is_accepted_row_by_row(finance):
    account = {**BANK_ACCOUNT, "number": "0012345678"}
    listed = ["'0012 345 678", "12345678", "1.23457E+12"]
    payouts = [pending_payout(payout_method="bank_transfer", bank_account=account) for _ in listed]
    rows = [[payout.pk, "EFT 1", number] for payout, number in zip(payouts, listed, strict=True)]

    sheet = as_csv([["Payout ID", "Reference", "Account number"], *rows])
    preview = upload(finance, sheet)["Location"]
    assert ["differs from ours" in text for text in results(finance, preview)] == [
        True,
        True,
        False,
    ]
    finance.submit(preview, accepted_rows=[3])

    assert set(Payout.objects.filter(status="completed")) == set(payouts[:2])
