from apps.core.audit import SYSTEM
from apps.payouts.closing import close_board
from tests.support.factories import BoardFactory, give, start
from tests.support.pages import html_of, text_of

BOARDS = "/portal/live/boards"


def test_a_board_is_found_by_any_of_its_names(admin, partner):
    board = BoardFactory(partner=partner, external_id="Order/7 é")
    BoardFactory.create_batch(2, partner=partner, external_id="twins")
    others = [BoardFactory(external_id="theirs"), BoardFactory(partner=partner, mode="test")]

    for name in (board.pk, f" {board.slug.upper()}\u200e", f"{board.public_url}?x=1", "Order/7 é"):
        assert admin.get(BOARDS, {"q": name})["Location"] == f"{BOARDS}/{board.pk}"
    assert len(html_of(admin.get(BOARDS, {"q": "twins"})).select("li.entry")) == 2
    for status, count in (("", 3), ("active", 3), ("closed", 0)):
        assert len(html_of(admin.get(BOARDS, {"status": status})).select("li.entry")) == count
    for name in ("theirs", others[0].pk, others[1].slug, "\0", "/"):
        assert "No live board" in text_of(admin.get(BOARDS, {"q": name}))
    assert admin.get(f"{BOARDS}/{board.slug}").status_code == 200


def test_its_page_shows_what_the_api_does_and_no_guests_address(admin, partner):
    board = BoardFactory(partner=partner, metadata={"items": "<i>3</i>", "vip": True})
    give(board, 2600_00, contributor_name="Gogo", message="<b>Hi</b>", email="gogo@example.com")
    start(board, contributor_name="Unpaid")
    close_board(board_id=board.pk, actor=SYSTEM)

    pages = [admin.get(f"{BOARDS}/{board.pk}{part}") for part in ("", "/contributions", "/events")]

    for shown in (
        "Raised R2 600 100% of R2 499 After fees R2 522 R78 in fees Over the goal R101",
        "R2 424.03 for Lerato’s birthday To pay",
        "R97.97 to School meals",
        "Fee R78 <b>Hi</b>",
        "items <i>3</i> vip true",
        "pot.closed",
    ):
        assert shown in text_of(pages[0])
    assert "Unpaid Pending" in text_of(pages[1])
    assert not any("gogo@example.com" in page.text for page in pages)
