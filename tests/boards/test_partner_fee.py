"""A partner's own fee rate."""

import pytest

from apps.boards.models import DreamBoard
from apps.ops.admin.base import admin_url
from apps.partners.models import Partner
from tests.support import wizard
from tests.support.api import data_of, new_board
from tests.support.factories import BoardFactory, PartnerFactory, give
from tests.support.pages import form_values, text_of
from tests.support.rewards import Widget
from tests.support.staff import Staff


@pytest.mark.parametrize(("typed", "fee_cents"), [("450", 9_00), ("0", 0), ("", 6_00)])
def test_it_applies_to_that_partners_new_boards(api, partner, board, typed, fee_cents):
    api.get("/dream-boards")  # so that the key and its partner are cached

    Staff("administrator").submit(admin_url(partner), own_fee_basis_points=typed)

    made = DreamBoard.objects.get(pk=data_of(api.post("/dream-boards", new_board()), 201)["id"])
    fees = [give(each).fee_cents for each in (made, board, BoardFactory())]
    assert fees == [fee_cents, 6_00, 6_00]
    config = data_of(Widget(partner).get(f"/partner/config?dream_board_id={board.pk}"))
    assert config["fee_basis_points"] == int(typed or 300)
    assert config["dream_board"]["fee_basis_points"] == 300


def test_admin_refuses_more_than_a_fifth(partner):
    page = Staff("administrator").submit(admin_url(partner), own_fee_basis_points="2001")

    assert "less than or equal to 2000" in text_of(page)


def test_the_site_quotes_and_stores_the_built_in_partners_rate(client, parent):
    PartnerFactory(own_fee_basis_points=100)
    Partner.objects.filter(pk=Partner.built_in().pk).update(own_fee_basis_points=500)
    wizard.describe_child(client)
    wizard.type_gift(client, price="950,01")

    page = client.get("/create/payout")

    assert form_values(page)["goal"] == "1000.01"
    assert "after our 5% fee" in text_of(page)
    assert "One fee: 5%" in text_of(client.get("/"))
    assert wizard.make_board(client).fee_basis_points == 500
