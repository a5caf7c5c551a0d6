"""Translates other APIs' paging and date parameters into ours.

Ignoring one would give the first page for ever, or rows outside the dates that were asked for. So
each is obeyed where it can have only one meaning, and otherwise refused.
"""

import re
from collections.abc import Collection
from datetime import MAXYEAR, UTC, datetime, timedelta

from django.core.exceptions import ValidationError
from django.http import QueryDict

from apps.api.filters import parse_query_instant
from apps.api.pagination import CURSOR_PREFIX, MAX_LIMIT, USE_AFTER
from apps.api.request_warnings import RequestWarnings, WarningCode, name_key, printable_name
from apps.core.errors import field_error
from apps.core.formats.dates import end_of_day, start_of_day


def _keys(names: str) -> frozenset[str]:
    return frozenset(map(name_key, names.split()))


_LIMIT = _keys("per_page page_size page_limit size max_results take top first")
_SAME_AS = {
    **dict.fromkeys(_keys("skip page_offset"), "offset"),
    **dict.fromkeys(_keys("page_number page_num page_no current_page"), "page"),
    **dict.fromkeys(_keys("start_after page_after"), "starting_after"),
    **dict.fromkeys(
        _keys("cursor next_cursor start_cursor page_cursor page_token next_token iterator marker"),
        "starting_after",  # which takes a cursor as well as an id
    ),
}
_AT_OR_AFTER = _keys(
    "from from_date from_time date_from start start_date start_time since min_date"
    " created_from created_since created_gte created_at_gte created_at_min"
)
_AFTER = _keys("created_gt created_at_gt")
_AT_OR_BEFORE = _keys(
    "to to_date to_time date_to end end_date end_time until max_date"
    " created_to created_until created_lte created_at_lte created_at_max"
)
_BEFORE = _keys("before created_lt created_at_lt")
_TIMES = _AT_OR_AFTER | _AFTER | _AT_OR_BEFORE | _BEFORE
# These run backwards, or differ from one API to the next in direction or in where they start.
_OTHER_PAGING = _keys(
    "ending_before end_before page_before before_id after_id since_id last_id max_id min_id"
    " page_index start_index start_at"
)
_EXACT_TIME = _keys("created created_at date")
_ALIASES = _LIMIT | _SAME_AS.keys() | _TIMES | _OTHER_PAGING | _EXACT_TIME
_PAGING = _keys("after starting_after offset page") | _SAME_AS.keys() | _OTHER_PAGING


def is_alias(name: str, values: list[str]) -> bool:
    """Say whether a parameter that a list does not have is one that `translate` knows."""
    return name_key(name) in _ALIASES or _holds_cursor(values)


def is_misplaced_cursor(name: str, values: list[str]) -> bool:
    """Say whether a cursor was sent as a page number or an offset."""
    return name in ("page", "offset") and _holds_cursor(values)


def translate(name: str, value: str, query: QueryDict, warnings: RequestWarnings) -> None:
    """Add our equivalent of a parameter to `query`, unless it has that already."""
    key, name = name_key(name), printable_name(name)
    is_backwards = "before" in key or "prev" in key
    if _holds_cursor([value]) and not is_backwards:
        own_name = "after"
    elif key in _SAME_AS:
        own_name = _SAME_AS[key]
    elif key in _LIMIT:
        own_name, value = "limit", _page_size(name, value, warnings)
    elif value == "0":  # the start of the list or of time, so the first page is right
        return
    elif key in _TIMES:
        own_name, value = _time_bound(name, value)
    elif key in _EXACT_TIME:
        raise field_error(name, "Give a range, with `created_after` and `created_before`.")
    else:
        raise field_error(name, f"{USE_AFTER} For newer rows, use `created_after`.")
    if value and query.setdefault(own_name, value) != value:
        warnings.add(WarningCode.IGNORED_PARAMETER, name, f"`{own_name}` was used in its place.")


def refuse_further_page(name: str, values: list[str], own_names: Collection[str]) -> None:
    """Raise a field error if a parameter asks for more of a list that has only one page."""
    key = name_key(name)
    first = {"0", "1"} if "page" in (key, _SAME_AS.get(key)) else {"0"}
    if key in _PAGING and not set(values) <= first:
        advice = " For more rows, raise `limit`." if "limit" in own_names else ""
        raise field_error(printable_name(name), f"This list has only one page.{advice}")


def _holds_cursor(values: list[str]) -> bool:
    return bool(values) and values[-1].startswith(CURSOR_PREFIX)


def _page_size(name: str, value: str, warnings: RequestWarnings) -> str:
    """Return a valid `limit`, or "". A bad size is no error, as paging works with any other."""
    reason = f"`limit` is a whole number from 1 to {MAX_LIMIT}"
    if not re.fullmatch(r"[1-9][0-9]{0,17}", value):
        warnings.add(WarningCode.IGNORED_PARAMETER, name, f"{reason}, so it was ignored.")
        return ""
    if int(value) > MAX_LIMIT:
        warnings.add(WarningCode.ADJUSTED_VALUE, name, f"{reason}, so {MAX_LIMIT} was used.")
    return str(min(int(value), MAX_LIMIT))


def _time_bound(name: str, value: str) -> tuple[str, str]:
    """Return the `created_after` or `created_before` that selects the same rows."""
    key = name_key(name)
    own_name = "created_after" if key in _AT_OR_AFTER | _AFTER else "created_before"
    # Our bounds lie just before a time. These lie just after it, or after the whole of a bare date.
    is_past_it = key in _AFTER | _AT_OR_BEFORE
    try:
        if re.fullmatch(r"[0-9]{9,10}([0-9]{3})?", value):  # Unix seconds or milliseconds
            moment = datetime.fromtimestamp(int(value) / (1000 if len(value) > 10 else 1), UTC)
        else:
            moment = parse_query_instant(
                value, bare_date=end_of_day if is_past_it else start_of_day
            )
    except ValidationError:
        message = f"Use `{own_name}`, with a date or time such as 2027-02-14. {USE_AFTER}"
        raise field_error(name, message) from None
    if is_past_it and moment.year < MAXYEAR:
        # Responses show whole seconds, so a row counts as made at the second that it shows.
        moment = moment.replace(microsecond=0) + timedelta(seconds=1)
    return own_name, moment.isoformat()
