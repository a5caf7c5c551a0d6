from apps.boards.services import cancel_board
from apps.contributions.models import DonationLink
from apps.contributions.refunds.services import refund_contribution
from apps.core.audit import SYSTEM
from apps.core.work.cleanup import run_cleanup_jobs
from apps.dashboard.account import delete_account
from apps.dashboard.erasure import erase_board
from apps.events.models import Event
from apps.rewards import pools
from apps.rewards.models import Action, RewardUser
from tests.rewards.calls import balance, make_campaign
from tests.support.api import data_of
from tests.support.factories import UserFactory, give
from tests.support.rewards import link_to

GIVER = {"donor_email": "zoe@example.com", "first_name": "Zoë"}


def give_by_link(board, cents=200_00, **giver):
    link = link_to(board, cents, **giver or {"external_user_id": "thandi"})
    return give(board, cents, donation_link=link)


def test_only_a_linked_gift_earns_and_refunds_reverse_the_reward(api, board, campaign):
    give(board)
    gift = give_by_link(board)
    balances = [balance(api)["total_balance"]]

    for cents in (50_50, 49_50, None):
        refund_contribution(contribution_id=gift.pk, amount_cents=cents, actor=SYSTEM)
        balances.append(balance(api)["total_balance"])

    assert balances == [200, 150, 100, 0]
    assert Action.objects.get().status == "reversed"


def test_nothing_is_earned_while_rewards_are_off(board):
    assert give_by_link(board).is_paid
    assert not Action.objects.exists()


def test_a_gift_earns_under_the_newest_campaign_that_can_pay(api, board, campaign):
    make_campaign(
        api,
        template_id="shared_reward",
        distribution={"base_multiplier": 2},
        limits={"total_budget": 500},
    )
    body = {"dream_board_id": board.pk, "amount_cents": 200_00}
    estimate = data_of(api.post("/partner/donations/create-link", body), 201)["estimated_reward"]

    give_by_link(board)
    give_by_link(board)

    assert estimate == 280
    assert [balance(api, user)["total_balance"] for user in ("thandi", "org:meals")] == [480, 120]


def test_an_empty_pool_delays_the_reward_and_not_the_gift(api, board, campaign):
    gift = give_by_link(board, 1500_00)
    assert (gift.is_paid, Action.objects.get().status) == (True, "failed")
    refund_contribution(contribution_id=gift.pk, amount_cents=100_00, actor=SYSTEM)
    pools.allocate(pool=campaign.pool, points=1000, actor=SYSTEM)

    run_cleanup_jobs()
    run_cleanup_jobs()

    assert balance(api)["total_balance"] == 1400
    cancel_board(board_id=board.pk, actor=SYSTEM)
    assert balance(api)["total_balance"] == 0


def test_a_giver_stays_known_while_their_reward_waits(api, board, campaign):
    give_by_link(board, 1500_00, **GIVER)
    run_cleanup_jobs()
    pools.allocate(pool=campaign.pool, points=1000, actor=SYSTEM)
    run_cleanup_jobs()

    assert RewardUser.objects.get(email="zoe@example.com").balance == 1500


def test_a_givers_details_are_erased_with_the_board_and_their_points_stay(api, board, campaign):
    api.post("/partner/users", {"external_user_id": "own", "first_name": "Sipho"})
    give_by_link(board, **GIVER)
    give_by_link(board, **GIVER)
    run_cleanup_jobs()
    assert set(DonationLink.objects.values_list("donor_email", "first_name")) == {("", "")}
    assert RewardUser.objects.get(email="zoe@example.com").balance == 400

    erase_board(board_id=board.pk, actor=SYSTEM)
    run_cleanup_jobs()

    left = RewardUser.objects.values_list("email", "first_name", "balance")
    assert set(left) == {("", "", 400), ("", "Sipho", 0)}
    assert "zoe@" not in str(list(Event.objects.values("data")))


def test_deleting_an_account_removes_its_address_at_once(board, campaign):
    give_by_link(board, **GIVER)
    link_to(board, **GIVER)

    delete_account(user=UserFactory(email="zoe@example.com"))

    assert (
        "zo"
        not in str(
            [
                *DonationLink.objects.values("donor_email"),
                *RewardUser.objects.values("email", "first_name"),
            ]
        ).lower()
    )
