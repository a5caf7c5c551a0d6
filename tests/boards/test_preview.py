import unicodedata
from functools import cache

from PIL import ImageFont

from apps.boards.pictures import preview


def test_an_accent_is_drawn_the_same_whether_it_comes_with_its_letter_or_after_it(monkeypatch):
    # As on a server without FriBiDi, where Pillow cannot place an accent itself.
    monkeypatch.setattr(ImageFont.core, "HAVE_RAQM", False)
    monkeypatch.setattr(preview, "_font", cache(preview._font.__wrapped__))

    def drawn(form):
        name, gift = (unicodedata.normalize(form, text) for text in ("Zoë", "Pokémon cards"))
        return preview.render_preview(preview.Preview(name, "Chip in for", gift, None, None))

    assert drawn("NFD") == drawn("NFC")
