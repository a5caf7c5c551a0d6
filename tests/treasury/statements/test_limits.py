import io
import random
import zipfile

import pytest
from django.core.exceptions import ValidationError

from apps.treasury.statements import ColumnMapping
from tests.treasury.statements import files
from tests.treasury.statements.files import FILES, as_xlsx, cells, read, refusal

HEADER, LINE = "Date,Description,Amount,Balance\n", "20260511,A,0,0\n"


def zipped(part, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(part, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: b"%PDF-1.7", "PDF"),
        (lambda: b"\xd0\xcf\x11\xe0", "old or locked Excel"),
        (lambda: b"<!DOCTYPE html><html>Sign in", "web page"),
        (lambda: as_xlsx(cells(files.ABSA))[:900], "damaged"),
        (lambda: b"x" * (10 * 2**20 + 1), "10 MB"),
        (lambda: zipped("xl/sharedStrings.xml", bytes(70_000_000)), "unpacked"),
        (lambda: zipped("xl/worksheets/a.xml", "</v></c></row>" * 60_000), "50,000"),
        (lambda: HEADER + LINE * 60_000, "50,000"),
        (lambda: "<OFX>" + "<STMTTRN>" * 50_001, "50,000"),
        (lambda: files.MT940 + ":61:\n" * 50_000, "50,000"),
        (lambda: "<Document>" + "<Ntry>" * 50_001, "50,000"),
    ],
)
def test_a_file_that_is_too_large_or_no_statement_is_refused(make, cause):
    assert cause in refusal(make()).message


@pytest.mark.slow
def test_the_limit_counts_lines_and_not_headings():
    assert len(read(HEADER + LINE * 50_000).lines) == 50_000
    assert refusal(HEADER + LINE * 50_001).code == "too_large"


NOISE = [*(bytes([byte]) for byte in b'\x00\xff\n",;-.:<>&#09 '), b"", b"9" * 40, "²٣".encode()]


def damage(content, chance):
    for _ in range(chance.randint(1, 4)):
        start, source = chance.randrange(len(content) + 1), chance.randrange(len(content) + 1)
        noise = chance.choice([*NOISE, content[source : source + 60]])
        content = content[:start] + noise + content[start + chance.choice([0, 1, 1, 3, 40]) :]
    return content


@pytest.mark.slow
@pytest.mark.parametrize("layout", [*FILES, "xlsx"])
def test_a_damaged_file_gives_a_statement_or_a_validation_error(layout):
    chance = random.Random(layout)
    good = FILES[layout].encode() if layout in FILES else as_xlsx(cells(files.FNB))
    mapping = ColumnMapping("1", ("2",), money_in="3", money_out="4")
    for _ in range(300):
        try:
            statement = read(damage(good, chance), mapping=chance.choice([None, None, mapping]))
        except ValidationError:
            continue
        for line in statement.lines:
            assert line.text.encode().decode() == " ".join(line.text.replace("\0", " ").split())
        if statement.opening_cents is not None and not statement.problems:
            total_cents = sum(line.cents for line in statement.lines)
            assert statement.opening_cents + total_cents == statement.closing_cents
