import unicodedata
from functools import cache

import pytest
from PIL import ImageFont

from apps.boards.pictures import lettering, preview


def test_an_accent_is_drawn_the_same_whether_it_comes_with_its_letter_or_after_it(monkeypatch):
    # As on a server without FriBiDi, where Pillow cannot place an accent itself.
    monkeypatch.setattr(ImageFont.core, "HAVE_RAQM", False)
    monkeypatch.setattr(lettering, "_font", cache(lettering._font.__wrapped__))

    def drawn(form):
        name, gift = (unicodedata.normalize(form, text) for text in ("Zoë", "Pokémon cards"))
        return preview.render_preview(preview.Preview(name, "Chip in for", gift, None, None))

    assert drawn("NFD") == drawn("NFC")


@pytest.mark.parametrize(
    "text",
    [
        "Nomthandazo’s birthday",
        "Ṱhanyani’s birthday",
        "Bugu ya Tshivenḓa",
        "ḒḓḼḽṊṋṰṱṄṅ ŠšÊêÔôëïŉ ǀǁǂǃ",
        "W" * 50,
        "A very long name for a gift " * 7 + "indeed",
    ],
)
def test_text_is_set_whole_and_inside_its_box(text):
    fitted = lettering.fit(text, width=1100, height=240, max_size=160)

    assert " ".join(fitted.lines) == text
    assert max(map(fitted.font.getlength, fitted.lines)) <= 1100
    assert len(fitted.lines) * fitted.line_height <= 240


@pytest.mark.parametrize("name", ["Lily 🦄", "👩\u200d👧 Lily\u200e", "Lily 美咲"])
def test_only_what_no_font_has_is_left_out_of_a_name(name):
    def drawn(name):
        return preview.render_preview(preview.Preview(name, "Chip in for", "A kite", None, None))

    assert drawn(name) == drawn("Lily") != drawn("")
