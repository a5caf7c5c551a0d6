"""Helpers to make boards that a rail pays, and to play the rail and the clock."""

import secrets
from datetime import timedelta

from apps.core.audit import SYSTEM, Actor
from apps.payouts.closing import close_board
from apps.payouts.details import change_payout_details
from apps.payouts.holds import release_expired_holds
from apps.transfers.models import RailTransfer
from apps.transfers.tasks import schedule_transfers
from tests.support.factories import BANK_ACCOUNT, SiteBoardFactory, give
from tests.support.running import run_due_work

FAULTS = "paystack-transfers"
# Made up, with the right check digit.
ID_NUMBER = "8001015009087"
BIDVEST = {"bank": "Bidvest Bank", "branch_code": "462005"}
# How the simulator's misbehaving account numbers end.
CLOSED, FAILS, SOMEONE_ELSES = "0001", "0002", "0004"


def account(ending="5555", **changes):
    """Return an account that no other test has, since the simulator outlives their databases."""
    return {**BANK_ACCOUNT, "number": f"1{secrets.randbelow(10**8):08d}{ending}", **changes}


def bank_board(**changes):
    fields = {"payout_method": "bank_transfer", "bank_account": account(), "goal_cents": 50_000_00}
    return SiteBoardFactory(**{**fields, **changes})


def change_account(board, new_account):
    change_payout_details(
        board_id=board.pk,
        actor=Actor("parent", board.owner_id),
        payout_method="bank_transfer",
        payout_email=board.payout_email,
        bank_account=new_account,
    )


def transfer_of(record):
    return RailTransfer.objects.filter(subject_id=record.pk).latest("created_at")


def turn_on(settings):
    settings.GATEWAYS["live"]["paystack"]["transfers"] = "true"


class Rail:
    """Paystack's simulator, switched on as the rail, with the workers and a clock."""

    def __init__(self, simulators, settings, clock):
        self.simulators, self.clock = simulators, clock
        turn_on(settings)
        self.set_balance(1_000_000_00)
        self.set_faults()

    def control(self, path, **body):
        response = self.simulators.http.post(f"/control/{FAULTS}/{path}", json=body)
        return response.raise_for_status().json()

    def set_balance(self, cents):
        self.control("balance", cents=cents)

    def set_faults(self, variant="hold", **config):
        """Set the faults. By default a transfer stays pending until the test ends it."""
        self.simulators.set_faults(
            FAULTS, hang_seconds=0, notify="never", variant=variant, **config
        )

    def run(self, **duration):
        """Move the clock on, and do what beat and the workers would."""
        self.clock.shift(timedelta(**duration))
        release_expired_holds()
        schedule_transfers()
        run_due_work(RailTransfer)

    def closed(self, board=None, gifts=(200_00, 200_00, 200_00), days_open=5):
        """Fund a board, close it after some days, and return the family's payout."""
        board = board or bank_board()
        for cents in gifts:
            give(board, cents)
        self.clock.shift(timedelta(days=days_open))
        return close_board(board_id=board.pk, actor=SYSTEM).payouts.get(purpose="gift")

    def sent(self, *args, **options):
        """Return a payout whose transfer is pending at the rail."""
        payout = self.closed(*args, **options)
        self.run(days=1)
        payout.refresh_from_db()
        return payout

    def end(self, record, status="success"):
        """Give a record's transfer a status at the rail, and let polling find it."""
        self.control(f"transfers/{transfer_of(record).reference}/{status}")
        self.run(minutes=11)
        record.refresh_from_db()

    def made(self):
        """Return the rail's own record of this test's transfers."""
        ours = set(RailTransfer.objects.values_list("reference", flat=True))
        every = self.simulators.http.get(f"/control/{FAULTS}/transfers").json()
        return [each for each in every if each["reference"] in ours]

    def webhooks(self, record):
        return self.simulators.notifications(FAULTS, transfer_of(record).reference)


def fail_sending(rail, *faults, **config):
    """Fault the next requests to make a transfer, and not those that make its recipient."""
    rail.set_faults(faults=list(faults), faults_on="POST /paystack/transfer$", **config)
