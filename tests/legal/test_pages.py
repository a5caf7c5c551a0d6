"""The terms, privacy, refunds and contact pages."""

from datetime import timedelta

import pytest
from django.core import checks

from apps.dashboard import erasure
from apps.legal.urls import PAGES
from tests.support.pages import html_of, text_of

pytestmark = pytest.mark.django_db


def legal_checks():
    found = checks.run_checks(tags=["legal"], include_deployment_checks=True)
    return {problem.id: problem for problem in found}


def test_every_kind_of_page_links_to_all_four(client, board, simulators):
    for path in ("/", "/sign-in", "/missing", f"/{board.slug}", f"/{board.slug}/contribute"):
        links = {link["href"] for link in html_of(client.get(path)).select("footer a")}

        assert links >= {f"/{page}" for page in PAGES}, path


@pytest.mark.parametrize("page", ["terms", "privacy", "contact"])
def test_the_operators_details_come_from_settings_and_stay_text(client, settings, page):
    settings.OPERATOR = {name: f"<b>the {name}" for name in settings.OPERATOR}

    text = text_of(client.get(f"/{page}"))

    assert all(f"<b>the {name}" in text for name in settings.OPERATOR if name != "hosting")
    assert "samples" not in text
    assert legal_checks() == {}


@pytest.mark.parametrize("page", PAGES)
def test_with_no_details_a_page_still_opens_and_gives_an_address(client, page):
    response = client.get(f"/{page}")

    assert "hello@testserver" in text_of(response)
    assert not response.cookies


def test_missing_details_are_named_and_fail_no_deployment():
    problem = legal_checks()["legal.I001"]

    assert "OPERATOR_REGISTRATION_NUMBER" in problem.msg
    assert not problem.is_serious(checks.WARNING)


def test_the_figures_follow_the_settings_and_the_code(client, settings, monkeypatch):
    settings.FEE_BASIS_POINTS, settings.UNCLAIMED_AFTER_DAYS = 500, 120
    monkeypatch.setattr(erasure, "RETENTION", timedelta(days=45))

    terms = text_of(client.get("/terms"))

    assert "Our fee is 5% of each contribution" in terms
    assert "R10 of R200. You can choose to add the fee instead. You then pay R210.52" in terms
    assert "hear nothing for 120 days" in text_of(client.get("/refunds"))
    assert "45 days after a board ends" in text_of(client.get("/privacy"))
    settings.FEE_BASIS_POINTS = 0
    assert "We take no fee" in text_of(client.get("/terms"))


def test_only_what_is_switched_on_is_described(client, settings, request):
    def mentioned():
        text = " ".join(text_of(client.get(f"/{page}")) for page in PAGES)
        return [word for word in ("PayFast", "ringgit", "wallet") if word in text]

    assert mentioned() == []

    request.getfixturevalue("simulators")
    settings.WALLETS_ENABLED = True

    assert mentioned() == ["PayFast", "ringgit", "wallet"]


def test_an_operator_replaces_one_section_or_a_whole_page(client, settings, tmp_path):
    settings.LEGAL_TEMPLATES_DIR = str(tmp_path)
    (tmp_path / "terms.html").write_text(
        '{% extends "legal/terms.html" %}'
        "{% block law %}Ours: {{ money.fee_rate|rate }}{% endblock %}"
    )
    (tmp_path / "refunds.html").write_text(
        '{% extends "legal/base.html" %}{% block text %}Ask Zoë{% endblock %}', encoding="utf-8"
    )

    terms, refunds = (text_of(client.get(path)) for path in ("/terms", "/refunds"))

    assert ("Ours: 3%" in terms, "What it costs" in terms, "governs" in terms) == (
        True,
        True,
        False,
    )
    assert ("Ask Zoë" in refunds, "Without your asking" in refunds) == (True, False)
    assert "Your rights" in text_of(client.get("/privacy"))


def test_a_mistyped_folder_is_warned_of(client, settings, tmp_path):
    settings.LEGAL_TEMPLATES_DIR = str(tmp_path / "missing")

    assert "legal.W001" in legal_checks()
    assert client.get("/terms").status_code == 200
