"""The tables in docs/ that describe the code's structure stay true."""

import re

from django.contrib.admindocs.views import simplify_regex
from django.urls import URLResolver, get_resolver

from apps.events.log import TYPES
from tests.support.outside import ROOT


def table_rows(page):
    """Return the code spans in each cell, for the rows that start with one."""
    lines = (ROOT / "docs" / page).read_text().splitlines()
    rows = [line.strip("|").split("|") for line in lines if line.startswith("| `")]
    return [[re.findall(r"`([^`]+)`", cell) for cell in row] for row in rows]


def app_of_each_route(resolver, prefix="/"):
    for entry in resolver.url_patterns:
        route = prefix + simplify_regex(str(entry.pattern))[1:]
        if not isinstance(entry, URLResolver):
            yield re.sub(r"<(?:\w+:)?(\w+)>", r"{\1}", route), entry.lookup_str.split(".")[1]
        elif entry.namespace == "admin":  # whose views are Django's own
            yield route, "ops"
        else:
            yield from app_of_each_route(entry, route)


def test_each_event_is_listed_with_its_subscribers():
    documented = {names[0]: set(subscribers) for names, _, subscribers in table_rows("events.md")}

    assert documented == {
        name: {
            f"{subscriber.__module__.split('.')[1]}.{subscriber.__name__}"
            for event_type in event_types
            for subscriber in event_type.subscribers
        }
        for name, event_types in TYPES.items()
    }


def test_each_route_is_listed_under_the_app_that_serves_it():
    apps = {prefix: app for prefixes, [app], *_ in table_rows("routes.md") for prefix in prefixes}
    used = set()

    for route, app in app_of_each_route(get_resolver()):
        matching = [p for p in apps if route == p or route.startswith(f"{p}/")]
        assert matching, f"{route} is not listed"
        used.add(prefix := max(matching, key=len))
        assert apps[prefix] == app, route
    assert used == set(apps)


def test_each_file_that_the_docs_name_exists():
    pages = [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]
    named = {
        path
        for page in pages
        for path in re.findall(r"`(\w+/[\w/]+\.py)`", page.read_text())
        if "cash_send" not in path  # the example of a new file
    }

    missing = [p for p in named if not ((ROOT / p).exists() or (ROOT / "apps" / p).exists())]
    assert named
    assert missing == []
