from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.payouts.closing import close_board
from apps.payouts.holds import hold_payouts
from tests.support.api import data_of
from tests.support.factories import BoardFactory, give, start
from tests.support.pages import html_of, text_of
from tests.support.rewards import reward, with_rewards


def figures(browser, mode="live"):
    cards = html_of(browser.get(f"/portal/{mode}/")).select(".stats .card")
    return [" ".join(card.get_text(" ").split()) for card in cards]


def test_its_figures_are_the_apis(admin, api, partner):
    still_open, paid, due, held = BoardFactory.create_batch(4, partner=partner)
    refund_contribution(
        contribution_id=give(still_open, 100_00).pk, amount_cents=20_01, actor=SYSTEM
    )
    start(still_open)
    for board, cents in ((paid, 200_50), (due, 1000_33), (held, 50_00)):
        give(board, cents)
        close_board(board_id=board.pk, actor=SYSTEM)
    hold_payouts(board_id=held.pk, actor=SYSTEM)
    api.post(f"/payouts/{paid.payouts.get().pk}/confirm", {"external_ref": "EFT-1"})
    give(BoardFactory())

    assert figures(admin) == [
        "Raised R1 330.82 4 contributions",
        "Open boards 1 4 in all",
        "Payouts to make R970.33 1 payout",
        "Owed to you R194.49 Settled by bank transfer",
    ]
    assert sum(board["raised_cents"] for board in data_of(api.get("/dream-boards"))) == 1330_82
    assert [payout["net_cents"] for payout in data_of(api.get("/payouts/pending"))] == [970_33]
    assert data_of(api.get("/balance"))["owed_cents"] == 194_49
    assert "In 30 days: R1 330.82" in text_of(admin.get("/portal/live/"))
    assert figures(admin, "test")[0] == "Raised R0 0 contributions"


def test_a_new_partner_sees_first_steps_and_no_chart(admin, api):
    page = html_of(admin.get("/portal/live/"))

    assert not page.select(".chart")
    assert [link.text for link in page.select(".checklist .done a")] == ["Make a secret key"]


def test_rewards_show_only_where_they_are_used(admin, partner):
    def shown(mode="live"):
        page = html_of(admin.get(f"/portal/{mode}/"))
        return [each.name for each in page.select(".tabs a, h2") if each.text == "Rewards"]

    with_rewards(partner, points=0)
    assert shown() == []
    assert "Ask for points" in text_of(admin.get("/portal/live/"))
    with_rewards(partner)
    assert shown() == ["a"]
    reward(partner)
    assert (shown(), shown("test")) == (["a", "h2"], [])
