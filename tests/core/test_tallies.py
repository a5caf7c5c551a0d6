from apps.core import tallies
from apps.core.audit import SYSTEM
from apps.core.models import Tally
from apps.ledger.verification import differences
from apps.payouts.closing import close_board
from tests.support.factories import BoardFactory


def total(api, query=""):
    return api.get(f"/dream-boards?limit=1{query}").json()["pagination"]["total_count"]


def test_a_lists_size_follows_new_rows_and_changes_of_status_and_survives_folding(api, partner):
    boards = BoardFactory.create_batch(5, partner=partner)
    BoardFactory(partner=partner, mode="test")
    for board in boards[:2]:
        close_board(board_id=board.pk, actor=SYSTEM)
    sizes = [total(api), total(api, "&status=active"), total(api, "&status=closed")]

    tallies.fold()

    assert (
        sizes
        == [total(api), total(api, "&status=active"), total(api, "&status=closed")]
        == [5, 3, 2]
    )
    assert Tally.objects.filter(list="boards_dreamboard", mode="live").count() == 2
    assert total(api, "&created_after=2999-01-01") == 0


def test_verify_books_detects_a_wrong_tally(board):
    Tally.objects.filter(list="boards_dreamboard").update(count=7)

    assert [line.partition(": ")[2] for line in differences()] == [
        "the tally of Dream Boards is 7, and should be 1"
    ]
