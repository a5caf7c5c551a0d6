"""Keeps the calls that are easy to get wrong in the one module that wraps each."""

import ast
import re
from functools import cache

import pytest

from tests.support.outside import ROOT

STREAMED_RESPONSES = {"StreamingHttpResponse", "FileResponse"}
# Behind PgBouncer, what these leave in a session goes to another client.
SESSION_SQL = re.compile(
    r"pg_(try_)?advisory_lock|set_config\([^)]*false\)|WITH HOLD|CREATE TEMP"
    r"|^\s*(LISTEN |PREPARE |SET (?!LOCAL |TRANSACTION |CONSTRAINTS ))"
)


def opens_a_cursor(node):
    return isinstance(node, ast.Attribute) and node.attr in ("iterator", "aiterator")


def streams_a_response(node):
    """Match a call or a subclass, and not an annotation."""
    used = [node.func] if isinstance(node, ast.Call) else getattr(node, "bases", [])
    return any(getattr(n, "id", getattr(n, "attr", "")) in STREAMED_RESPONSES for n in used)


def changes_the_session(node):
    return isinstance(node, ast.Constant) and bool(SESSION_SQL.search(str(node.value)))


RULES = (opens_a_cursor, streams_a_response, changes_the_session)


def broken_rules(source):
    if not re.search(r"iterator|FileResponse|Streaming|cursor|SQL|execute", source):
        return set()  # which saves parsing most files
    return {rule for node in ast.walk(ast.parse(source)) for rule in RULES if rule(node)}


@cache
def rules_broken_by_file():
    paths = [path for folder in ("apps", "chipin") for path in (ROOT / folder).rglob("*.py")]
    return {str(path.relative_to(ROOT)): broken_rules(path.read_text()) for path in paths}


def files_where(rule):
    return [name for name, rules in rules_broken_by_file().items() if rule in rules]


def test_rows_are_read_with_in_batches_or_stream_and_never_a_bare_iterator():
    assert files_where(opens_a_cursor) == ["apps/core/postgres/reading.py"]


def test_only_download_response_streams_a_response():
    assert files_where(streams_a_response) == ["apps/core/web/downloads.py"]


def test_no_sql_outlasts_its_transaction():
    assert files_where(changes_the_session) == []


@pytest.mark.parametrize(
    ("source", "rules"),
    [
        ("rows.all().iterator(100)", {opens_a_cursor}),
        ("http.StreamingHttpResponse(lines)", {streams_a_response}),
        ("class Sheet(FileResponse): ...", {streams_a_response}),
        ("def view() -> FileResponse: ...", set()),
        ("execute('SET statement_timeout = 1')", {changes_the_session}),
        ("execute('SELECT pg_advisory_lock(1)')", {changes_the_session}),
        ("execute('SET LOCAL statement_timeout = 1')", set()),
        ("execute('SELECT pg_advisory_xact_lock(1)')", set()),
    ],
)
def test_the_rules_match_what_they_should(source, rules):
    assert broken_rules(source) == rules
