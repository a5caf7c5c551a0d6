"""Every word that a parent or a guest reads is marked for translation."""

import re

import pytest
from bs4 import BeautifulSoup

from tests.support.outside import ROOT

TEMPLATES = ROOT / "templates"
UNTRANSLATED_DIRECTORIES = {"admin", "legal", "ops", "partners", "portal", "sandbox"}
TEXT_ATTRIBUTES = ("alt", "aria-label", "placeholder", "title")
_MARKED_OR_CODE = re.compile(
    r"{% (blocktranslate|comment)\b.*?{% end\1 %}|{% block width %}\w+|{%.*?%}|{{.*?}}|{#.*?#}",
    re.DOTALL,
)


def unmarked_words(source):
    page = BeautifulSoup(f"<div>{_MARKED_OR_CODE.sub(' ', source)}</div>", "html.parser")
    attributes = [tag.get(name, "") for tag in page.find_all() for name in TEXT_ATTRIBUTES]
    text = " ".join([page.get_text(" "), *attributes]).replace("ChipIn", "")
    return re.findall(r"[^\W\d_]{2,}", text)


def test_no_template_has_unmarked_words():
    paths = [p.relative_to(TEMPLATES) for p in TEMPLATES.rglob("*.*")]
    found = {
        str(path): words
        for path in paths
        if path.parts[0] not in UNTRANSLATED_DIRECTORIES
        and (words := unmarked_words((TEMPLATES / path).read_text()))
    }

    assert len(paths) > 50
    assert found == {}


@pytest.mark.parametrize("source", ["<p>{{ a }} Hello</p>", '<img alt="Hello">', "Hello"])
def test_the_check_finds_an_unmarked_word(source):
    assert unmarked_words(source + '{% translate "Marked" %}') == ["Hello"]
