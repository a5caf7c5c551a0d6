"""Takes the changelog's steps, finishes the old version's business, and checks all of it."""

import json
import re
from collections.abc import Iterator

from django.db.models import Sum
from django.utils import timezone

from apps.boards.models import OPEN_STATUSES, DreamBoard
from apps.contributions.models import Payment
from apps.core import work
from apps.core.audit import SYSTEM
from apps.core.ids import bank_reference
from apps.core.tasks import clean_up
from apps.dashboard.models import ContributionNews
from apps.events.models import Event
from apps.partners.models import BUILT_IN_PARTNER_ID
from apps.payouts import controls
from apps.payouts.models import Payout, PayoutStatus
from apps.wallets import transfers
from apps.wallets.models import PartnerWallet
from apps.wallets.reimbursements import decide_reimbursement
from benchmarks import cash
from benchmarks.faults.audit import mail_findings
from benchmarks.faults.retries import wait_for
from benchmarks.faults.wallet_owner import CONFIRM_PATH
from benchmarks.faults.wind_down import finite_work_kinds
from benchmarks.photos import shows_photo
from benchmarks.upgrading.before import PROVIDERS, Business
from benchmarks.upgrading.customers import BANK_ACCOUNT, Board
from chipin.local.samples.outside import Outside

# The longest wait is the 90 seconds of a killed worker's lease.
MAX_WAIT_SECONDS = 180
UNCONFIRMED_ADDRESSES = ("granny@example.com", "saver@example.com")


def take_changelog_steps(outside: Outside) -> None:
    """Call what admin's forms would."""
    cash.open_cash_book(outside, capital_cents=1000_00)
    earlier = Payout.objects.get(reimbursement=Payout.Reimbursement.UNDECIDED)
    decide_reimbursement(payout_id=earlier.pk, decision=Payout.Reimbursement.OWED, actor=SYSTEM)
    for wallet in PartnerWallet.objects.all():
        account = {**BANK_ACCOUNT, "branch_code": "250655"}
        transfers.set_settlement_account(
            partner_wallet_id=wallet.pk, bank_account=account, actor=SYSTEM
        )
    clean_up.delay()  # as beat would after 15 minutes. It mails the unconfirmed addresses


def carry_on(business: Business) -> Iterator[str]:
    """Have everyone go on from where they were, and yield what did not work."""
    guests, parent = business.guests, business.parent
    for board in business.boards:
        yield from _check_page(business, board)
    for path, body, key, first_id in business.keyed_requests:
        if business.partner.post(path, body, key=key)["id"] != first_id:
            yield f"POST {path} was carried out again, despite its idempotency key"
    for checkout in business.open_checkouts:
        guests.pay(checkout)
    guests.give(business.api_board, "payfast", business.open_form)
    parent.submit(business.open_edit_form, message="Typed before the upgrade")
    if "Typed before the upgrade" not in guests.web.get(f"/{business.site_board.slug}").text:
        yield "An edit from a form that was open during the upgrade is not on the board"
    drafted = parent.publish_board(payout_method="takealot_gift_card")
    for number, board in enumerate((business.bank_board, business.site_board, drafted), 1):
        page = parent.get(f"/dashboard/boards/{board.id}").text + parent.get(f"/{board.slug}").text
        paths = re.findall(r"/pictures/pic_\w+\.\w+", page)
        if not paths or not all(shows_photo(guests.web.get(path), number) for path in paths):
            yield f"{board.id} does not show its photo"
    if not wait_for(lambda: not _waiting(), MAX_WAIT_SECONDS):
        yield f"Work is still waiting: {_waiting()}"
    for each in (business.parent_with_link, business.parent_without_link):
        if not each.sign_in():
            yield f"{each.address} got no link that signs them in"
    for address in UNCONFIRMED_ADDRESSES:
        if not (tokens := business.stack.mail.take_tokens(address, CONFIRM_PATH)):
            yield f"{address} was not asked to confirm"
        for token in tokens:
            guests.web.submit(f"{CONFIRM_PATH}?token={token}")
    wait_for(lambda: not any(_wrong_totals(business)), MAX_WAIT_SECONDS)
    yield from _wrong_totals(business)
    if DreamBoard.objects.filter(pk=business.due_board.id, status__in=OPEN_STATUSES).exists():
        yield "The board whose deadline passed during the upgrade is still open"


def pay_everything_out(business: Business, outside: Outside) -> None:
    """Close the boards, and have each partner, and ops at the bank, pay what is theirs to pay."""
    business.parent.submit(f"/dashboard/boards/{business.site_board.id}/close")
    business.partner.post(f"/dream-boards/{business.api_board.id}/close", {})
    business.myr_partner.post(f"/dream-boards/{business.myr_board.id}/close", {})
    for partner in (business.partner, business.myr_partner):
        for payout in partner.get("/payouts/pending"):
            partner.post(f"/payouts/{payout['id']}/confirm", {"external_ref": payout["id"]})
    for ours in Payout.objects.for_ops().manual().filter(status=PayoutStatus.PENDING):
        reference = bank_reference(ours.pk)
        code = "SAMPLE-CODE" if ours.method.has_gift_card_code else ""
        controls.confirm_as_staff(
            payout_id=ours.pk, external_ref=reference, gift_card_code=code, actor=SYSTEM
        )
        outside.bank(-ours.net_cents, f"INTERNET PMT TO {reference}")
    unpaid = Payout.objects.exclude(status=PayoutStatus.COMPLETED)
    wait_for(lambda: not (unpaid.exists() or _waiting()), MAX_WAIT_SECONDS)


def findings(business: Business, *, old_messages: set[str]) -> Iterator[str]:
    """Yield whatever was lost, left unfinished or done twice."""
    for board in business.boards:
        payouts = Payout.objects.filter(board=board.id, status=PayoutStatus.COMPLETED)
        if (
            cents := payouts.aggregate(cents=Sum("gross_cents", default=0))["cents"]
        ) != board.cents:
            yield f"{board.id} was given {board.cents}, and paid out {cents} before fees"
    for provider in {*PROVIDERS, "chip"}:
        listed = business.stack.simulator.get(f"/control/{provider}/payments").json()
        theirs = sorted((row["cents"], row["returned_cents"]) for row in listed)
        payments = Payment.objects.filter(provider=provider)
        if theirs != (
            ours := sorted((each.amount_cents, each.refunded_cents) for each in payments)
        ):
            yield f"{provider} took and returned {theirs}, and the books say {ours}"
    for kind in work.kinds():
        for row in kind._default_manager.filter(state=kind.State.FAILED):
            yield f"{row.pk} failed. {row.last_error}"
    addresses = [address for board in business.boards for address in board.addresses]
    yield from mail_findings(business.stack.mail, addresses)
    events = Event.objects.exclude(partner=BUILT_IN_PARTNER_ID).values_list("pk", flat=True)
    for event_id in set(events) - business.receiver.arrivals.keys():
        yield f"{event_id} never reached its endpoint"
    if left := old_messages & business.queued_messages().keys():
        yield f"{len(left)} of the old version’s Celery messages were never taken"
    for name in ("web", "worker", "beat"):  # an unknown task, for one, is only logged
        lines = business.stack.children[name].log.read_text().splitlines()
        for entry in (json.loads(line) for line in lines if line.startswith("{")):
            if entry["level"] in ("ERROR", "CRITICAL"):
                yield f"The {name} logged: {entry['message']}"


def owed(business: Business) -> dict[str, dict[str, int]]:
    """Return what ChipIn must owe in the end: the wallet's pot, and what the partners paid."""

    def net(*boards: Board) -> int:
        rows = DreamBoard.objects.filter(pk__in=[board.id for board in boards])
        return sum(row.net_cents for row in rows)

    by_partner = (
        business.api_board,
        business.paid_board,
        business.unpaid_board,
        business.due_board,
    )
    return {
        "ZAR": {"wallets": net(business.wallet_board), "partners": net(*by_partner)},
        "MYR": {"partners": net(business.myr_board)},
    }


def _check_page(business: Business, board: Board) -> Iterator[str]:
    """A page that the old version cached would name its own stylesheets."""
    web = business.guests.web
    page = web.get(f"/{board.slug}").raise_for_status().text
    manifest = json.loads((business.stack.folder / "static/staticfiles.json").read_text())
    for name in re.findall(r'"/static/([^"]+)"', page):
        if name not in manifest["paths"].values() or not web.get(f"/static/{name}").is_success:
            yield f"The page of {board.id} names {name}, which is not this version’s"


def _wrong_totals(business: Business) -> Iterator[str]:
    raised = dict(DreamBoard.objects.values_list("pk", "raised_cents"))
    for board in business.boards:
        if raised[board.id] != board.cents:
            yield f"{board.id} was given {board.cents}, and has raised {raised[board.id]}"


def _waiting() -> list[str]:
    """Return the ids of unfinished work. A parent's news is not left to gather for 15 minutes."""
    ContributionNews.objects.filter(due_at__gt=timezone.now()).update(due_at=timezone.now())
    return [
        str(pk)
        for kind in finite_work_kinds()
        for pk in kind._default_manager.filter(state=kind.State.WAITING).values_list(
            "pk", flat=True
        )
    ]
