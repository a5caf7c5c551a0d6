"""Reads a query string, so that each parameter is obeyed, refused or warned of."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from django.http import QueryDict

from apps.api import query_aliases
from apps.api.request_warnings import RequestWarnings, WarningCode, name_key

_ARRAY_SUFFIX = re.compile(r"\[\d*\]$")
# `status!=active` and `-status=active` ask for the opposite of `status=active`.
_OPERATOR = re.compile(r"^-|[!<>~^]")


@dataclass(frozen=True)
class QueryRules:
    """The query parameters of one route."""

    names: Collection[str] = ()
    # Those of `names` whose values mean "any of these".
    repeatable: Collection[str] = ()
    is_paged: bool = False
    # A list that has no second page, such as a top ten.
    is_single_page: bool = False


def read_query(sent: QueryDict, rules: QueryRules, warnings: RequestWarnings) -> QueryDict:
    """Return the parameters that the route takes, under our own names.

    Raise a field error for one that a list can neither obey nor safely ignore.
    """
    query, others = QueryDict(mutable=True), {}
    for name, texts in sent.lists():
        values = [text for text in texts if text]
        own_name = _own_name(name, rules)
        if own_name and not (rules.is_paged and query_aliases.is_misplaced_cursor(name, values)):
            query.setlist(own_name, [*query.getlist(own_name), *values])
        else:
            others[name] = values
    for name, values in list(query.lists()):
        if not values:
            del query[name]
        elif name not in rules.repeatable:
            query[name] = _last_value(name, values, warnings)
    for name, values in others.items():
        if rules.is_single_page:
            query_aliases.refuse_further_page(name, values, rules.names)
        if not (rules.is_paged and query_aliases.is_alias(name, values)):
            warnings.add_unknown(WarningCode.UNKNOWN_PARAMETER, name, rules.names)
        elif values:
            query_aliases.translate(name, _last_value(name, values, warnings), query, warnings)
    return query


def _own_name(name: str, rules: QueryRules) -> str | None:
    """Return our spelling of a name such as `giftType` or `status[]`, if the route takes it."""
    if name in rules.names:
        return name
    if _OPERATOR.search(name):
        return None
    key = name_key(_ARRAY_SUFFIX.sub("", name))
    return next((own for own in rules.names if name_key(own) == key), None)


def _last_value(name: str, values: list[str], warnings: RequestWarnings) -> str:
    # Not refused: a loop that appends `&after=` to its last URL pages correctly.
    if len(set(values)) > 1:
        warnings.add(WarningCode.IGNORED_PARAMETER, name, "It takes one value. The last was used.")
    return values[-1]
