from datetime import date

import pytest

from apps.boards.banks import OTHER_BANK
from apps.boards.models import Draft
from apps.core import audit
from apps.dashboard.erasure import erase_board
from tests.support import photos, wizard
from tests.support.factories import SiteBoardFactory
from tests.support.pages import form_errors, form_values, submit, text_of

BANK = {"payout_method": "bank_transfer", "holder": "A Parent", "bank": "Capitec"}


@pytest.fixture
def earlier(client, parent, settings, time_machine):
    settings.GUEST_LANGUAGES = ["zu"]
    time_machine.move_to(date(2027, 3, 10))
    client.logout()
    client.force_login(parent)
    wizard.reach_review(
        client,
        {**BANK, "number": "1234567890"},
        birthday_date="2027-03-05",
        message="Two wheels!",
        organiser_name="Thandi",
        language="zu",
        photo=photos.upload(),
    )
    return wizard.publish(client)


def again(board):
    return f"/dashboard/boards/{board.pk}/again"


@pytest.mark.parametrize(
    ("child", "name", "birthday"), [("same", "Zoë", "2028-03-05"), ("sibling", "", "")]
)
def test_the_family_is_carried_over_and_the_occasion_is_not(client, earlier, child, name, birthday):
    values = form_values(submit(client, again(earlier), child=child, follow=True))

    assert (values["child_name"], values["birthday_date"]) == (name, birthday)
    assert (values["organiser_name"], values["language"]) == ("Thandi", "zu")
    assert (values["message"], values["photo_id"]) == ("", "")
    wizard.describe_child(client)
    wizard.type_gift(client, price="97")
    payout = form_values(client.get("/create/payout"))
    assert payout.items() >= {**BANK, "number": "", "goal": "99.99"}.items()


def test_an_erased_board_can_be_started_from_twice_over(client, earlier):
    erase_board(board_id=earlier.pk, actor=audit.SYSTEM)

    assert [client.post(again(earlier))["Location"] for _ in range(2)] == ["/create"] * 2
    assert form_values(client.get("/create"))["child_name"] == ""


def test_a_draft_is_replaced_only_after_it_was_shown(client, own_board):
    opened_before = form_values(client.get(again(own_board)))
    wizard.describe_child(client, child_name="Lwazi")

    asked = client.post(again(own_board), opened_before)

    assert "replaces the draft that you have not finished: Lwazi" in text_of(asked)
    client.post(again(own_board), form_values(asked))
    assert form_values(client.get("/create"))["child_name"] == own_board.child_name


def test_anothers_board_cannot_be_copied(client, parent):
    assert client.post(again(SiteBoardFactory())).status_code == 404
    assert not Draft.objects.exists()


def test_a_listed_banks_branch_code_is_not_carried_to_another_bank(client, earlier):
    submit(client, again(earlier), child="same")
    wizard.type_gift(client)

    page = submit(client, "/create/payout", bank=OTHER_BANK, number="1234567890")

    assert "branch_code" in form_errors(page)
