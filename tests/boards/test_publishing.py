import json

import pytest
from django.test import Client

from apps.boards.models import Draft, DreamBoard
from apps.core import audit
from apps.core.models import AuditEntry
from apps.dashboard.erasure import erase_board
from tests.support import wizard
from tests.support.dates import in_days
from tests.support.pages import export_of, form_values, html_of, submit, text_of

pytestmark = pytest.mark.usefixtures("parent")


def test_publishing_records_the_guardians_agreement(client, parent):
    wizard.reach_review(client)
    form = html_of(client.get("/create/review")).select_one("main form")
    assert "you are Zoë’s parent or guardian" in form.text
    assert {"/terms", "/privacy"} <= {link["href"] for link in form.select("a")}

    board = wizard.publish(client)

    entry = AuditEntry.objects.get(action="board.guardian_agreed")
    assert board.guardian_agreed_at is not None
    assert (entry.board_id, entry.actor_id) == (board.pk, parent.pk)


def test_a_draft_and_a_script_of_the_first_release_still_publish(client):
    wizard.reach_review(client)
    draft = Draft.objects.get()
    draft.typed["child"] = {"child_name": "Zoë", "birthday_date": "2020-03-03", "message": ""}
    draft.save()

    assert client.post("/create/review")["Location"].endswith("/share")


def test_a_review_of_one_twin_never_publishes_the_other(client):
    wizard.reach_review(client, child_name="Zoë")
    first_tab = form_values(client.get("/create/review"))
    wizard.describe_child(client, child_name="Lwazi")

    assert "check it again" in text_of(client.post("/create/review", first_tab, follow=True))
    assert not DreamBoard.objects.exists()

    wizard.publish(client)
    page = client.post("/create/review", first_tab, follow=True)
    assert "Nothing was published" in text_of(page)


def test_a_second_tap_goes_to_its_own_board_even_with_another_begun(client):
    wizard.reach_review(client)
    form = form_values(client.get("/create/review"))
    first = client.post("/create/review", form)["Location"]

    assert client.post("/create/review", form)["Location"] == first
    wizard.reach_review(client, child_name="Lwazi")
    assert client.post("/create/review", form)["Location"] == first
    assert DreamBoard.objects.count() == 1


def test_the_organisers_name_is_shown_edited_exported_and_erased(client):
    board = wizard.make_board(client, organiser_name="<b>Thandi")
    for path in (board.public_url, f"{board.public_url}/contribute"):
        assert "Organised by <b>Thandi" in text_of(Client().get(path))

    submit(client, f"/dashboard/boards/{board.pk}/edit", organiser_name="Sipho")
    (exported,) = json.loads(export_of(client))["boards"]
    assert exported["organiser_name"] == "Sipho"

    erase_board(board_id=board.pk, actor=audit.SYSTEM)
    assert DreamBoard.objects.get().organiser_name == ""


def test_the_language_is_offered_only_if_there_is_a_choice(client, settings):
    settings.GUEST_LANGUAGES = []
    assert not html_of(client.get("/create")).select("[name=language]")
    settings.GUEST_LANGUAGES = ["af", "zu"]

    board = wizard.make_board(client, language="zu")

    assert board.language == "zu"
    submit(client, f"/dashboard/boards/{board.pk}/edit", language="en")
    assert DreamBoard.objects.get().language == ""


def test_the_review_shows_the_board_in_its_language(client, settings):
    settings.GUEST_LANGUAGES = ["af"]
    wizard.reach_review(client, language="af")

    page = html_of(client.get("/create/review"))

    assert "se verjaarsdag" in page.select_one(".preview [lang=af]").text
    assert "Only you see this" in page.text


def test_an_edit_without_the_newer_fields_leaves_them(client, settings):
    settings.GUEST_LANGUAGES = ["zu"]
    board = wizard.make_board(client, language="zu", organiser_name="Thandi")
    old_form = {"child_name": "Zoe", "deadline": in_days(30)}

    assert client.post(f"/dashboard/boards/{board.pk}/edit", old_form).status_code == 302

    board.refresh_from_db()
    assert (board.child_name, board.language, board.organiser_name) == ("Zoe", "zu", "Thandi")
