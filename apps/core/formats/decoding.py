"""Decodes an uploaded text file, whichever program saved it."""

import codecs
import re

from django.core.exceptions import ValidationError

_UTF8_ACCENT = re.compile(rb"[\xc2\xc3][\x80-\xbf]")
# Python also has codecs that unzip or unescape, which a file must not be able to choose.
# Latin-1 is left out because files that declare it are written in Windows-1252.
_CODE_PAGE = re.compile(r"cp\d+|iso8859-(?!1$)\d+|(koi8|mac|euc|gb|big5|shift_jis).*")


def decode_text(content: bytes, *, declared: str = "") -> str:
    """Decode UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark.

    `declared` is the code page that the file names. UTF-8 is tried before it, because an editor
    that saves a file as UTF-8 leaves the declaration as it was.
    """
    start = content[:200]
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif start.count(0) > len(start) // 4:
        encodings = ["utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", _code_page(declared)]
    for encoding in encodings:
        try:
            return content.decode(encoding)
        except UnicodeDecodeError as error:
            # Read as Windows-1252, its good accents would be garbled silently.
            if encoding == "utf-8-sig" and "cp1252" in encodings and _UTF8_ACCENT.search(content):
                line = content[: error.start].count(b"\n") + 1
                problem = f"The file is UTF-8, but line {line} has a damaged character. Retype it."
                raise ValidationError(problem) from error
    raise ValidationError("The file is neither .xlsx nor text in UTF-8, UTF-16 or Windows-1252.")


def _code_page(declared: str) -> str:
    try:
        name = codecs.lookup(declared).name
    except LookupError:
        name = ""
    return name if _CODE_PAGE.fullmatch(name) else "cp1252"
