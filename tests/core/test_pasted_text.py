import pytest
from django.core import mail

from apps.accounts.models import SignInLink, User
from apps.boards.banks import AccountForm
from apps.core import work
from apps.core.formats.emails import suggest_domain
from apps.core.formats.money import parse_amount
from apps.core.formats.text import clean_text, normalize_email
from apps.core.mail import queue_mail
from apps.core.models import Mail
from tests.support.pages import form_values, html_of, submit, text_of


def full_width(text):
    return "".join(chr(ord(character) + 0xFEE0) for character in text)


@pytest.mark.parametrize(
    "pasted",
    [
        "ma@example.com\u200e",
        "ma@exam\u00adple.com\u200b",
        "\u202aMa@example.com\u202c\u00a0",
        "\u2068ma\u200d@example\u3002com\u2069",
        full_width("ma@example.com"),
        "\ufffcma@example.com\u2800",
        "mailto:ma@example.com",
        "<ma@example.com>",
    ],
)
def test_a_pasted_address_is_the_plain_one(pasted):
    assert normalize_email(pasted) == "ma@example.com"


@pytest.mark.parametrize(
    ("pasted", "cents"),
    [
        ("\u200e250", 250_00),
        ("R\u202f1\u2009000\u200f", 1000_00),
        (full_width("R250.50"), 250_50),
        ("\u0662\u0665\u0660", 250_00),
        ("200\u00b2", None),
        ("\u2212250", None),
    ],
)
def test_a_pasted_amount(pasted, cents):
    assert parse_amount(pasted) == cents


@pytest.mark.parametrize(
    "number", ["\u202a0012 345 678\u202c", "0012\u2011345\u2011678", full_width("0012345678")]
)
def test_a_pasted_account_number(number):
    form = AccountForm({"holder": "T Dube", "bank": "FNB", "number": number}, currency="ZAR")

    assert form.is_valid()
    assert form.cleaned_data["bank_account"]["number"] == "0012345678"


@pytest.mark.parametrize(
    "text", ["👩\u200d👩\u200d👧", "❤\ufe0f", "\u0645\u06cc\u200c\u0631\u0648\u0645"]
)
def test_a_name_keeps_what_joins_it_and_loses_the_marks_around_it(text):
    assert clean_text(f"\u200e{text}\u200b ") == text


@pytest.mark.parametrize(
    ("domain", "meant"),
    [
        *((typo, "gmail.com") for typo in ("gmail.con", "gmial.com", "gmai.con", "gmail.co.za")),
        ("hotmaill.com", "hotmail.com"),
        ("school.coza", "school.co.za"),
        *((real, "") for real in ("gmail.com", "ymail.com", "mail.com", "example.com", "")),
    ],
)
def test_likely_typos_in_a_domain(domain, meant):
    assert suggest_domain(f"ma@{domain}") == meant


@pytest.mark.parametrize("is_ticked", [False, True])
def test_a_likely_typo_is_queried_once(db, client, is_ticked):
    asked = submit(client, "/sign-in", email="ma@gmail.con")
    assert "Did you mean gmail.com?" in text_of(asked)
    assert not SignInLink.objects.exists()

    fields = form_values(asked)
    if is_ticked:
        fields["email"] = [fields["email"], html_of(asked).select_one("[type=checkbox]")["value"]]
    client.post("/sign-in", fields)

    assert SignInLink.objects.get().email == ("ma@gmail.com" if is_ticked else "ma@gmail.con")


def test_the_api_cleans_an_address_and_never_asks(api, board):
    response = api.patch(f"/dream-boards/{board.pk}", {"payout_email": "ma@gmail.con\u200e"})

    board.refresh_from_db()
    assert (response.status_code, board.payout_email) == (200, "ma@gmail.con")


def test_the_api_cleans_ids_in_paths_and_parameters(api, board):
    assert api.get(f"/dream-boards/{board.pk}\u200b").status_code == 200
    assert api.get("/dream-boards?status=active%E2%80%8E").status_code == 200


def test_a_pasted_address_opens_the_same_account(parent):
    assert User.objects.for_email(f"{parent.email}\u200e") == parent


def test_a_mail_that_cannot_be_addressed_fails_once_and_cleanly(db, settings, caplog):
    context = {"url": "https://example.com"}
    queue_mail(key="odd", to="ma@exam\u05d0ple.com", template="sign_in", context=context)
    settings.EMAIL_BACKEND = "django.core.mail.backends.locmem.EmailBackend"

    work.perform_next(Mail)

    failed = Mail.objects.get()
    assert (failed.state, failed.last_error) == ("failed", "No mail can be sent to this address.")
    assert not mail.outbox
    assert "crashed" not in caplog.text


@pytest.mark.parametrize("page", ["", "/contribute"])
def test_a_link_with_something_stuck_to_it_leads_to_its_page(client, board, page):
    path = f"/{board.slug}{page}"
    endings = (".", ",", ")", "!", "*", "_", "%20", "%E2%80%8E", ").", "%20See%20you", ".See", "🎉")

    for sent in (*(path + ending for ending in endings), path.upper()):
        assert client.get(sent).get("Location") == path, sent
    assert client.get(f"{path.upper()}?a=1")["Location"] == f"{path}?a=1"


@pytest.mark.parametrize("path", ["/nothing.", "/!", "/%2Fexample.com.", "/%5Cexample.com"])
def test_other_unknown_paths_are_not_redirected(db, client, path):
    assert client.get(path).status_code == 404
