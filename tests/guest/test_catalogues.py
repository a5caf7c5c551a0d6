"""The catalogues have every string that a guest sees, whole."""

import gettext
import io
import re
import subprocess
from collections import Counter

import pytest

from apps.core.languages import ENGLISH, LANGUAGE_NAMES
from chipin.local.catalogues import LOCALE, extract_into
from tests.support.outside import require_program

LANGUAGES = [code for code in LANGUAGE_NAMES if code != ENGLISH]
_PLACEHOLDER_OR_MARKUP = re.compile(r"%\(\w+\)[sd]|%[sd%]|%|{\w*}|<[^>]*>|[<>&\"]")


@pytest.fixture(scope="module")
def extracted(tmp_path_factory):
    require_program("xgettext")
    return extract_into(tmp_path_factory.mktemp("catalogues"))


def catalogue(folder, language, suffix="po"):
    return folder / language / "LC_MESSAGES" / f"django.{suffix}"


def run(program, *arguments):
    done = subprocess.run([require_program(program), *arguments], capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def entries(compiled):
    """Map each English string, and for a plural each of its forms, to its translation."""
    found = dict(gettext.GNUTranslations(io.BytesIO(compiled))._catalog)
    del found[""]
    return found


def broken(translations):
    """List the translations whose placeholders or markup differ from the English."""

    def parts(text):
        return Counter(_PLACEHOLDER_OR_MARKUP.findall(text))

    def is_whole(key, text):
        if isinstance(key, str):
            return parts(key) == parts(text)
        # An English singular may spell out its count. `msgfmt --check` compares the plural.
        return not parts(key[0]) - parts(text)

    return [text for key, text in translations.items() if not is_whole(key, text)]


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("state", ["--untranslated", "--only-fuzzy"])
def test_every_string_in_the_source_is_translated(extracted, language, state):
    assert run("msgattrib", state, catalogue(extracted, language)).decode() == ""


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_compiled_catalogue_is_the_sources_with_its_placeholders_whole(extracted, language):
    compiled = entries(run("msgfmt", "--check", "-o", "-", catalogue(extracted, language)))

    assert len(compiled) > 400
    assert broken(compiled) == []
    assert entries(catalogue(LOCALE, language, "mo").read_bytes()) == compiled


@pytest.mark.parametrize("text", ["Hallo", "Hallo %(naam)s", "Hallo %(name)", "<b>%(name)s"])
def test_the_check_finds_a_broken_translation(text):
    assert broken({"Hello %(name)s": text, "Bye %(name)s": "%(name)s, totsiens"}) == [text]


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_catalogue_says_that_nobody_has_reviewed_it(language):
    assert "# Model-translated and unreviewed" in catalogue(LOCALE, language).read_text()
