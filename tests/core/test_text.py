import pytest
from django.core.exceptions import ValidationError

from apps.core.formats.text import MaxGraphemesValidator, clean_text

FAMILY = "👨\u200d👩\u200d👧\u200d👦"


@pytest.mark.parametrize(
    ("typed", "cleaned"),
    [
        ("  Lwazi \t Jr\n", "Lwazi Jr"),
        ("Zo\u202eë\x07", "Zoë"),
        ("\u200b \u3164", ""),
        (FAMILY, FAMILY),
    ],
)
def test_a_name_is_cleaned_to_one_line_of_visible_text(typed, cleaned):
    assert clean_text(typed) == cleaned


def test_every_kind_of_line_break_becomes_one_character():
    assert clean_text("a\r\nb\rc\u2028d\n", multiline=True) == "a\nb\nc\nd"


@pytest.mark.parametrize("code_point", [0, 0xD800, 0xFFFD], ids=hex)
def test_text_that_cannot_be_stored_is_refused(code_point):
    with pytest.raises(ValidationError, match="cannot be read"):
        clean_text(f"a{chr(code_point)}")


@pytest.mark.parametrize("character", ["a", "e\u0301", "🇿🇦", "👍🏾", FAMILY])
def test_length_is_counted_in_graphemes(character):
    MaxGraphemesValidator(3)(character * 3)
    with pytest.raises(ValidationError, match="at most 3"):
        MaxGraphemesValidator(3)(character * 4)


def test_a_long_run_of_combining_accents_is_not_one_character():
    with pytest.raises(ValidationError, match="at most 3"):
        MaxGraphemesValidator(3)("a" + "\u0301" * 100)
