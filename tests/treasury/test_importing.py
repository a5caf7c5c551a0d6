from datetime import timedelta
from functools import partial
from io import StringIO

import pytest
from django.core.exceptions import ValidationError
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.utils import timezone

from apps.core.audit import SYSTEM
from apps.treasury import capital, expectations, importing
from apps.treasury.models import BankLine, BankStatement, ProviderReading
from apps.treasury.readings import live_gateways
from apps.treasury.statements import read_statement
from apps.treasury.statements.types import ParsedStatement, StatementLine
from tests.support.cash import bank_account, days_ago, fnb_file, rand, upload
from tests.support.pages import text_of
from tests.support.running import race

WEEK = [(9, 500_00, "DEPOSIT"), (8, -50_00, "AIRTIME"), (8, -50_00, "AIRTIME"), (6, -20_00, "TEA")]
LATER = [(6, -20_00, "TEA"), (2, 75_00, "DEPOSIT")]


def download(bank, lines, *, after=()):
    return fnb_file(bank.number, bank.opening_cents + sum(line[1] for line in after), lines)


def stored():
    return list(BankLine.objects.order_by("position").values_list("cents", flat=True))


def test_overlapping_downloads_add_nothing_twice_and_identical_lines_both_count(bank, finance):
    everything = [*WEEK, *LATER]
    for lines, after in [(WEEK, []), (everything[3:], WEEK[:3]), (everything, []), (WEEK[:2], [])]:
        assert upload(finance, download(bank, lines, after=after)).status_code == 302

    assert stored() == [cents for _day, cents, _text in everything]
    assert rand()["held_cents"] == 10_435_00


def test_the_same_lines_in_other_words_are_not_added_again(bank, finance):
    upload(finance, download(bank, WEEK))

    upload(finance, download(bank, [(day, cents, f"{text} 0042") for day, cents, text in WEEK]))

    assert len(stored()) == 4


def test_a_statement_that_carries_on_within_a_day_keeps_a_line_like_the_last(bank, finance):
    upload(finance, download(bank, WEEK))

    upload(finance, download(bank, LATER, after=WEEK))

    assert stored()[3:] == [-20_00, -20_00, 75_00]


def test_a_gap_is_named_and_nothing_is_added_until_it_is_filled(bank, finance):
    upload(finance, download(bank, WEEK[:1]))

    page = text_of(upload(finance, download(bank, LATER[1:], after=WEEK)))

    assert "R120 less than its lines account for" in page
    assert f"our records end on {days_ago(9)}, and this file starts on {days_ago(2)}" in page
    assert len(stored()) == 1
    assert any("A statement was refused" in finding for finding in rand()["findings"])
    upload(finance, download(bank, WEEK))
    upload(finance, download(bank, LATER[1:], after=WEEK))
    assert len(stored()) == 5
    assert not any("refused" in finding for finding in rand()["findings"])


def test_a_difference_can_be_taken_in_as_a_line_to_explain(bank, finance):
    file = partial(fnb_file, bank.number, bank.opening_cents - 1_00, WEEK)
    assert "Check the account’s opening balance" in text_of(upload(finance, file()))

    upload(finance, file(), accept_difference="on")

    assert (stored()[-1], bank.balance()) == (-1_00, 10_379_00)
    assert "A difference in the balance" in finance.worklist("bank_lines")


def test_the_wrong_account_is_named(bank, finance):
    other = bank_account(name="Savings")

    unknown = text_of(upload(finance, fnb_file("62999999999", 0, WEEK)))
    not_chosen = text_of(upload(finance, download(bank, WEEK), bank_account=other.pk))

    assert "for account 62999999999, which is not in the cash book" in unknown
    assert f"for account {bank.number}, not for Savings" in not_chosen
    assert not BankStatement.objects.exists()


def test_lines_from_before_the_opening_day_are_left_out(bank, finance):
    upload(finance, fnb_file(bank.number, 9_000_00, [(25, 1000_00, "OLD"), *WEEK]))

    assert len(stored()) == 4


def test_another_layout_takes_a_mapping_and_its_closing_balance(bank, finance):
    table = f"Datum;Wat;Bedrag\n{days_ago(3)};=1+1 <b>;-12,50\n".encode("cp1252")
    file = partial(SimpleUploadedFile, "other.csv", table)
    mapping = {"date_column": "Datum", "text_columns": "2", "amount_column": "Bedrag"}
    assert upload(finance, file()).status_code == 400
    assert "Give its closing balance" in text_of(upload(finance, file(), **mapping))

    upload(finance, file(), closing_balance="R9 987,50", **mapping)

    assert stored() == [-12_50]
    assert "“=1+1 <b>”" in finance.worklist("bank_lines")


def test_the_latest_statement_can_be_removed_and_uploaded_again(bank, finance):
    lines = [*WEEK, (5, -8_00, "#SERVICE FEE")]
    upload(finance, download(bank, lines))

    finance.do(BankStatement.objects.get(), "remove")

    assert (stored(), rand()["held_cents"]) == ([], 10_000_00)
    upload(finance, download(bank, lines))
    assert len(stored()) == 5


@pytest.mark.django_db(transaction=True)
def test_one_file_uploaded_twice_at_once_is_imported_once(bank):
    parsed = read_statement(download(bank, WEEK))

    results = race(*[partial(importing.import_statement, parsed, actor=SYSTEM)] * 3)

    assert sorted(each.added_count for each in results) == [0, 0, 4]


def test_the_command_imports_and_refuses_as_admin_does(bank, tmp_path):
    path, out = tmp_path / "statement.csv", StringIO()
    path.write_bytes(download(bank, WEEK).read())
    call_command("import_statement", path, stdout=out)
    assert "New lines: 4, of which not matched: 4" in out.getvalue()

    path.write_bytes(download(bank, LATER[1:]).read())

    with pytest.raises(CommandError, match="There may be a gap"):
        call_command("import_statement", path)


def test_only_finance_can_upload(bank, support):
    assert support.get("/admin/cash/upload/").status_code == 403


def add(bank, lines, opening_cents, **options):
    """Import (days ago, cents) lines."""
    lines = [StatementLine(days_ago(ago), cents, "TEXT") for ago, cents in lines]
    closing_cents = opening_cents + sum(line.cents for line in lines)
    parsed = ParsedStatement(
        "Test", lines, opening_cents=opening_cents, closing_cents=closing_cents
    )
    importing.import_statement(parsed, bank_account=bank, actor=SYSTEM, **options)


def test_an_empty_statement_is_checked_though_an_earlier_one_had_its_balance(bank):
    add(bank, [], 10_000_00, runs_to=days_ago(15))
    add(bank, [(12, 500_00)], 10_000_00)

    with pytest.raises(ValidationError, match="R500 less"):
        add(bank, [], 10_000_00, runs_to=days_ago(0))


def test_an_earlier_statement_cannot_roll_the_balance_back(bank):
    add(bank, [(1, -5000_00)], 9_880_00, accept_difference=True)

    with pytest.raises(ValidationError, match="We have a later statement"):
        add(bank, [(5, -120_00)], 10_000_00, accept_difference=True)
    assert bank.balance() == 4_880_00


def test_nothing_can_be_drawn_while_a_statement_disagrees(bank):
    add(bank, [], 10_000_00, runs_to=days_ago(0))
    ProviderReading.objects.bulk_create(
        ProviderReading(provider=gateway.name, currency="ZAR") for gateway in live_gateways()
    )
    assert rand()["drawable_cents"] == 10_000_00

    with pytest.raises(ValidationError):
        add(bank, [(0, -1_00)], 100_00)

    assert rand()["drawable_cents"] == 0


def test_a_line_is_overdue_only_once_every_open_account_could_have_shown_it(
    bank, finance, time_machine
):
    savings = bank_account(0)
    capital.record_top_up(currency="ZAR", cents=500_00, actor=SYSTEM)
    add(savings, [], 0, runs_to=days_ago(0))
    time_machine.move_to(timezone.now() + timedelta(days=5))
    add(bank, [], 10_000_00, runs_to=days_ago(0))
    assert not expectations.overdue()

    finance.sign_in()
    assert "shows it empty" in text_of(finance.do(bank, "close"))
    finance.does(savings, "close")
    assert [line.cents for line in expectations.overdue()] == [500_00]


def test_a_lower_balance_at_the_download_is_named(bank):
    parsed = ParsedStatement("Test", [], closing_cents=10_000_00, current_cents=9_999_00)

    importing.import_statement(parsed, bank_account=bank, runs_to=days_ago(1), actor=SYSTEM)

    assert any("held R1 less than its lines" in finding for finding in rand()["findings"])
    assert bank.is_in_doubt()
