"""Detects a statement file's format by its content, and hands it to that format's reader."""

import re
from typing import IO

from django.core.exceptions import ValidationError

from apps.core.formats.decoding import decode_text
from apps.core.formats.tables import is_workbook
from apps.treasury.statements import camt053, mt940, ofx
from apps.treasury.statements.balances import prove
from apps.treasury.statements.dates import DATE_ORDERS
from apps.treasury.statements.limits import MAX_BYTES
from apps.treasury.statements.tables import detection
from apps.treasury.statements.types import ColumnMapping, ParsedStatement

_START_LENGTH = 5_000
# XML's declaration, or the header of OFX 1.
_DECLARED_ENCODING = re.compile(
    rb"""<\?xml[^>]{0,50}encoding=["']([\w-]{1,30})|^CHARSET: *([\w-]{1,30})""", re.MULTILINE
)
# No language of Windows-1252 has four accented letters in a row, but Cyrillic read as it does.
_FOREIGN_WORD = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|(?:[\x81-\x83][\x40-\x7e]){3}")


def read_statement(
    file: IO[bytes], *, mapping: ColumnMapping | None = None, date_order: str = ""
) -> ParsedStatement:
    """Read a bank statement in any supported format, or raise a `ValidationError`.

    The error's code is `unknown_layout` when a table needs a `mapping`, and `ambiguous_dates` when
    it needs a `date_order`. OFX, MT940 and camt.053 need neither, and ignore both.
    """
    if date_order and date_order not in DATE_ORDERS:
        raise ValidationError(f"The order of dates must be one of {', '.join(DATE_ORDERS)}.")
    content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise ValidationError(
            "The file is larger than 10 MB. Download a shorter period.", code="too_large"
        )
    if content.startswith(b"%PDF"):
        raise ValidationError("That is a PDF. Download the statement as CSV or OFX.")
    if is_workbook(content):
        return prove(detection.read_xlsx(content, mapping, date_order))

    text = _decode(content)
    start = text.lstrip()[:_START_LENGTH]
    if not start:
        raise ValidationError("The file is empty. Download it again.")
    if ofx.is_ofx(start):
        return prove(ofx.read(text))
    if camt053.is_xml(start):
        return prove(camt053.read(text))
    if mt940.is_mt940(start):
        return prove(mt940.read(text))
    return prove(detection.read_csv(text, mapping, date_order))


def _decode(content: bytes) -> str:
    match = _DECLARED_ENCODING.search(content[:_START_LENGTH])
    text = decode_text(content, declared=(match[1] or match[2]).decode() if match else "")
    if (word := _FOREIGN_WORD.search(content)) and text.encode("cp1252", "replace") == content:
        line = content.count(b"\n", 0, word.start()) + 1
        raise ValidationError(
            f"Line {line} is in a code page that the file does not name. Save it as UTF-8."
        )
    # Files joined end to end keep their byte-order marks, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")
