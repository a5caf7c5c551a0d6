import pytest
from django.core.exceptions import ValidationError
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.core.formats.money import (
    calculate_fee,
    format_money,
    parse_amount,
    smallest_gross_covering,
)

quick = settings(max_examples=150, derandomize=True, deadline=None, database=None)
amounts = st.integers(1, 10**11)


@pytest.mark.parametrize(
    ("typed", "currency", "cents"),
    [
        ("200 rand", "ZAR", 200_00),
        ("200,", "ZAR", 200_00),
        ("1\N{NARROW NO-BREAK SPACE}000", "ZAR", 1000_00),
        ("1.000,50", "ZAR", 1000_50),
        ("1.000.000", "ZAR", 1_000_000_00),
        ("RM 50", "MYR", 50_00),
        ("RM 50", "ZAR", None),
        ("1,000,00", "ZAR", None),
        ("10 00", "ZAR", None),
        ("0,500", "ZAR", None),
        ("2²", "ZAR", None),
        ("9" * 5000, "ZAR", None),
    ],
    ids=lambda value: str(value)[:12],
)
def test_an_amount_is_parsed_or_rejected_and_never_guessed(typed, currency, cents):
    assert parse_amount(typed, currency) == cents


@pytest.mark.parametrize(
    ("cents", "expected"),
    [(0, "R0"), (5, "R0.05"), (1250_00, "R1\xa0250"), (-200_50, "-R200.50")],
)
def test_cents_are_shown_only_when_there_are_some(cents, expected):
    assert format_money(cents) == expected


@quick
@given(amounts, st.sampled_from(["ZAR", "MYR"]))
def test_formatting_and_parsing_round_trip(cents, currency):
    assert parse_amount(format_money(cents, currency), currency) == cents


@quick
@given(amounts, st.sampled_from([".", " .", " ,", ",.", ".,", ",", "'."]))
def test_every_separator_style_parses_to_the_same_amount(cents, separators):
    typed = f"{cents // 100:,}".replace(",", separators[:-1]) + f"{separators[-1]}{cents % 100:02d}"

    assert parse_amount(typed) == cents


@quick
@given(st.text() | st.text("0123456789 .,-Re\xa0", max_size=12))
def test_any_text_parses_to_its_own_digits_an_ambiguity_error_or_none(typed):
    try:
        cents = parse_amount(typed)
    except ValidationError:
        assert typed.count(".") == 1
    else:
        digits = int("".join(filter(str.isdecimal, typed)) or 0)
        assert cents in (None, digits, digits * 10, digits * 100)


@quick
@given(amounts, st.integers(0, 2000))
def test_the_proposed_goal_is_the_smallest_that_covers_the_price(price, rate):
    goal = smallest_gross_covering(price, rate)

    assert goal - calculate_fee(goal, rate) >= price > (goal - 1) - calculate_fee(goal - 1, rate)


def test_full_width_digits_and_separators_are_parsed():
    assert parse_amount("\uff11\uff0c\uff12\uff10\uff10\uff0e\uff15") == 1200_50
