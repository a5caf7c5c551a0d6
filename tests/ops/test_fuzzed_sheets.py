import io

import pytest
from django.core.exceptions import ValidationError
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.ops.bulk import COLUMNS
from apps.ops.sheets import read_table
from tests.ops.test_bulk_payouts import as_csv, as_xlsx

pytestmark = pytest.mark.slow

fuzz = settings(derandomize=True, database=None, deadline=None, max_examples=150)
HEADER = ["Payout ID", "Reference"]
WORKBOOK = as_xlsx([HEADER, ["po_1", "A"]])
cells = st.text('aé7 ,;\t"\n=', min_size=1, max_size=8).map(str.strip).filter(bool)


def read(content):
    return read_table(io.BytesIO(content), columns=COLUMNS, required=("payout_id", "reference"))


@fuzz
@given(
    st.lists(st.tuples(cells, cells), max_size=4),
    st.sampled_from(",;\t"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
)
def test_what_a_spreadsheet_saves_is_read_back_exactly(rows, delimiter, encoding):
    found = read(as_csv([HEADER, *rows], delimiter, encoding))

    assert [(row["payout_id"], row["reference"]) for _number, row in found] == rows


@fuzz
@given(
    st.sampled_from([WORKBOOK, as_csv([HEADER, ["po_1", "A"]])]),
    st.integers(0, 6000),
    st.binary(max_size=20),
)
def test_a_damaged_file_gives_rows_or_a_validation_error(good, position, noise):
    position %= len(good)
    try:
        rows = read(good[:position] + noise + good[position + len(noise) :])
    except ValidationError as error:
        rows = [(0, {"cause": error.messages[0]})]

    assert all(isinstance(cell, str) for _number, row in rows for cell in row.values())


def test_one_damaged_byte_does_not_garble_a_utf8_sheet():
    content = "ID,Reference\n1,Zoë\n".encode() + b"2,\xe9\n"

    with pytest.raises(ValidationError, match="line 3 has a damaged character"):
        read_table(io.BytesIO(content), columns={"id": ["ID"]}, required=["id"])
