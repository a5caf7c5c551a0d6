import io

import pytest
from django.core.exceptions import ValidationError

from apps.core.web.json_bodies import MAX_BYTES, parse_json_object, read_json_object


def nested(levels):
    return b'{"a":' * (levels - 1) + b"{}" + b"}" * (levels - 1)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_any_unicode_encoding_is_read(encoding):
    assert parse_json_object('{"name": "Zoë 🎈"}'.encode(encoding)) == {"name": "Zoë 🎈"}


def test_an_empty_body_is_an_empty_object():
    assert parse_json_object(b"") == parse_json_object(b" \r\n") == {}


def test_thirty_two_levels_are_allowed():
    assert list(parse_json_object(nested(32))) == ["a"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (nested(33), "32 levels"),
        (nested(100_000), "32 levels"),
        (b'{"a": 1,\n}', "line 2, column 1"),
        (b"[]", "a JSON object"),
        (b"null", "a JSON object"),
        ('{"name": "Zoë"}'.encode("latin-1"), "not UTF-8"),
        (b'{"a": ' + b"9" * 5000 + b"}", "too many digits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_parse_error_names_its_cause(body, cause):
    with pytest.raises(ValidationError, match=cause):
        parse_json_object(body)


@pytest.mark.parametrize(
    ("body", "field"),
    [
        (rb'{"name": "a\u0000"}', "name"),
        (rb'{"gift": {"tags": ["ok", "\ud83d"]}}', "gift.tags[1]"),
        (b'{"name": "\xed\xa0\xbd"}', "name"),
        (rb'{"na\u0000me": 1}', "na?me"),
        (b'{"price": NaN}', "price"),
        (b'{"price": 1e999}', "price"),
    ],
)
def test_an_unstorable_value_is_an_error_on_its_field(body, field):
    with pytest.raises(ValidationError) as error:
        parse_json_object(body)

    assert list(error.value.message_dict) == [field]


def test_a_body_of_exactly_one_megabyte_is_read(rf):
    assert read_json_object(rf.generic("POST", "/", b"{}".ljust(MAX_BYTES))) == {}


@pytest.mark.parametrize(
    ("framing", "bytes_read"),
    [({"CONTENT_LENGTH": "5000000"}, 0), ({"HTTP_TRANSFER_ENCODING": "chunked"}, 2 * MAX_BYTES)],
)
def test_a_longer_body_is_refused_without_reading_it_all(rf, framing, bytes_read):
    stream = io.BytesIO(b" " * 5_000_000)

    with pytest.raises(ValidationError, match="larger than 1 MB"):
        read_json_object(rf.request(REQUEST_METHOD="POST", **framing, **{"wsgi.input": stream}))

    assert stream.tell() == bytes_read
