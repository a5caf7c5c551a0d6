from collections.abc import Callable

from django import forms
from django.contrib import admin

from apps.core.audit import Actor
from apps.core.errors import Conflict
from apps.core.formats.money import format_money
from apps.core.ids import bank_reference
from apps.core.web.references import ReferenceField
from apps.ops import bulk
from apps.ops.admin.automatic_transfers import transfers_of
from apps.ops.admin.base import OpsAdmin, link_to, money, operation
from apps.ops.admin.boards import cause_of_hold, show_bank_account
from apps.ops.confirmation import OneTimeResult, ReasonForm
from apps.ops.roles import Role
from apps.payouts import assignment, controls, gift_cards, returns, services
from apps.payouts.models import UNPAID_STATUSES, Payer, Payout, PayoutStatus, outstanding_loss
from apps.payouts.partner_confirmations import report_for_partner
from apps.wallets import recovery, reimbursements


def code_field(*, required: bool) -> ReferenceField:
    return ReferenceField(
        noun="gift card code",
        limit=200,
        required=required,
        help_text="It is mailed to the parent, and shown on their dashboard.",
        widget=forms.TextInput(attrs={"autocomplete": "off"}),
    )


class CodeForm(ReasonForm):
    gift_card_code = code_field(required=True)


class PartnerPaidForm(ReasonForm):
    external_ref = ReferenceField(label="Reference", limit=200, help_text="The partner’s own.")


class ConfirmationForm(ReasonForm):
    external_ref = ReferenceField(
        label="Reference", limit=200, help_text="The bank’s or the shop’s. The parent sees it."
    )
    gift_card_code = code_field(required=False)


def can_be_stopped(payout: Payout) -> bool:
    is_stoppable = payout.status in UNPAID_STATUSES and payout.assignee != Payer.PARTNER
    return is_stoppable and not (payout.rail or payout.donation_batch)


def is_being_paid(payout: Payout) -> bool:
    return payout.is_started_by_ops and not payout.is_on_hold


def explain_recording(payout: Payout) -> str:
    text = "This only records that you have paid it, and tells the parent."
    if payout.status == PayoutStatus.PENDING:
        text += " If the money has not gone yet, go back and use “Start paying” first."
    return text


def has_failed(payout: Payout) -> bool:
    return payout.status == PayoutStatus.FAILED and not payout.is_contested


def can_be_returned(payout: Payout) -> bool:
    is_decided = payout.reimbursement != Payout.Reimbursement.UNDECIDED
    is_paid = payout.status == PayoutStatus.COMPLETED and not payout.method.is_automatic
    return is_paid and is_decided and not (payout.rail or payout.donation_batch)


def can_be_marked(decision: str) -> Callable[[Payout], bool]:
    return lambda payout: (
        payout.reimbursement != decision and reimbursements.is_from_before_reimbursements(payout)
    )


@admin.register(Payout)
class PayoutAdmin(OpsAdmin):
    list_display = ("id", "for_board", "type", "net", "status", "created_at", "partner", "mode")
    list_filter = ("status", "type", "mode")
    list_select_related = ("board", "partner")
    search_fields = ("id__exact", "board__id__exact", "external_ref__exact")
    fields = (
        ("for_board", "status"),
        ("partner", "mode"),
        ("type", "purpose"),
        ("gross", "fee", "net"),
        ("recipient", "pay_with_reference"),
        "automatic_transfers",
        ("hold", "approved_by"),
        ("assignee", "reimbursement"),
        ("awaiting_since", "unclaimed_at"),
        ("external_ref", "completed_at"),
        ("error_code", "error_message"),
        "created_at",
    )

    automatic_transfers = staticmethod(transfers_of)
    gross, fee, net = (staticmethod(money(f"{name}_cents")) for name in ("gross", "fee", "net"))

    @admin.display(description="board")
    def for_board(self, payout: Payout) -> str:
        return link_to(payout.board)

    def recipient(self, payout: Payout) -> str:
        return ", ".join(filter(None, payout.recipient_data.values()))

    def hold(self, payout: Payout) -> str:
        if payout.is_contested:
            return "The partner says that it has paid this money."
        has_cause = payout.is_on_hold or outstanding_loss(payout.board) > 0
        return cause_of_hold(payout.board) if has_cause else "None"

    def pay_with_reference(self, payout: Payout) -> str:
        if batch := payout.donation_batch:
            return link_to(batch, "None of its own: it goes with a donation batch")
        is_by_hand = not (payout.method.is_automatic or payout.is_partners_to_pay or payout.rail)
        return bank_reference(payout.pk) if is_by_hand else "-"

    def describe(self, payout: Payout) -> str:
        amount = format_money(payout.net_cents, payout.currency)
        return f"{payout.get_type_display()} of {amount} to {self.recipient(payout)} ({payout.pk})"

    @operation("Approve", Role.FINANCE, when=controls.awaits_approval)
    def approve(self, payout: Payout, *, actor: Actor) -> None:
        """A payout this large takes two people. Someone else must then pay it."""
        controls.approve_payout(payout_id=payout.pk, actor=actor)

    @operation(
        "Start paying",
        Role.FINANCE,
        when=lambda p: p.status == PayoutStatus.PENDING,
        offered_to=controls.may_pay,
    )
    def start_paying(self, payout: Payout, *, actor: Actor) -> None:
        """No one else can then start or export it, and its details cannot change. Pay it next."""
        bulk.start_paying(payout_id=payout.pk, actor=actor)

    @operation(
        "Record as paid",
        Role.FINANCE,
        form=ConfirmationForm,
        offered_to=controls.may_pay,
        explain=explain_recording,
    )
    def confirm(
        self, payout: Payout, *, actor: Actor, external_ref: str, gift_card_code: str
    ) -> None:
        controls.confirm_as_staff(
            payout_id=payout.pk,
            external_ref=external_ref,
            gift_card_code=gift_card_code,
            actor=actor,
        )

    @operation(
        "Set the gift card code", Role.FINANCE, form=CodeForm, when=gift_cards.takes_gift_card_code
    )
    def set_code(self, payout: Payout, *, actor: Actor, gift_card_code: str) -> None:
        """It replaces any code that was recorded before."""
        gift_cards.set_gift_card_code(
            payout_id=payout.pk, gift_card_code=gift_card_code, actor=actor
        )

    @operation("Record as failed", Role.FINANCE, when=can_be_stopped)
    def fail(self, payout: Payout, *, actor: Actor) -> None:
        """The money stays owed. You can then retry or cancel the payout."""
        services.fail_payout(payout_id=payout.pk, error_code=Payout.STOPPED_BY_OPS, actor=actor)

    @operation("Retry", Role.FINANCE, when=has_failed)
    def retry(self, payout: Payout, *, actor: Actor) -> None:
        """It is due again, for us or for the partner."""
        services.retry_payout(payout_id=payout.pk, actor=actor)

    @operation("Cancel", Role.FINANCE, when=has_failed)
    def cancel(self, payout: Payout, *, actor: Actor) -> None:
        """Its money goes back to the board’s pot, to be refunded or paid out afresh."""
        services.cancel_payout(payout_id=payout.pk, actor=actor)

    @operation("Take over from the partner", Role.FINANCE, when=assignment.can_take_over)
    def take_over(self, payout: Payout, *, actor: Actor) -> None:
        """First check that the partner has not paid it. It is told not to, and we then pay."""
        assignment.take_over(payout_id=payout.pk, actor=actor)

    @operation("Hand back to the partner", Role.FINANCE, when=assignment.can_hand_back)
    def hand_back(self, payout: Payout, *, actor: Actor) -> None:
        """The partner is told that it is ready, and pays it."""
        assignment.hand_back(payout_id=payout.pk, actor=actor)

    @operation(
        "Record as paid by the partner",
        Role.FINANCE,
        form=PartnerPaidForm,
        when=lambda p: not (p.board.is_built_in or p.method.is_automatic or p.reimbursement),
    )
    def paid_by_partner(self, payout: Payout, *, actor: Actor, external_ref: str) -> None:
        """Only with proof, from a partner that cannot confirm it by API. We then owe it this."""
        report_for_partner(payout_id=payout.pk, external_ref=external_ref, actor=actor)

    @operation("Returned", Role.FINANCE, when=can_be_returned)
    def returned(self, payout: Payout, *, actor: Actor) -> None:
        """It came back, or was never paid. It is owed again, and the family is asked where to."""
        returns.return_payout(payout_id=payout.pk, actor=actor)

    @operation("Reverse the credit", Role.FINANCE, when=lambda p: p.is_to_wallet and p.completed_at)
    def reverse_credit(self, payout: Payout, *, actor: Actor) -> None:
        """Unless it is spent, it leaves the wallet and is owed again. Correct the address next."""
        recovery.reverse_credit(payout_id=payout.pk, actor=actor)

    @operation("Move to unclaimed money", Role.FINANCE, when=services.can_become_unclaimed)
    def mark_unclaimed(self, payout: Payout, *, actor: Actor) -> None:
        """For a recipient who cannot be reached. It stays theirs: “Retry” makes it due again."""
        services.mark_unclaimed(payout_id=payout.pk, actor=actor)

    @operation("Mark as owed to the partner", Role.FINANCE, when=can_be_marked("owed"))
    def mark_owed(self, payout: Payout, *, actor: Actor) -> None:
        """The partner paid it, and we have not paid the partner. It joins the next settlement."""
        reimbursements.decide_reimbursement(payout_id=payout.pk, decision="owed", actor=actor)

    @operation("Mark as settled", Role.FINANCE, when=can_be_marked("settled"))
    def mark_settled(self, payout: Payout, *, actor: Actor) -> None:
        """The partner paid it, and we have already paid the partner by other means."""
        reimbursements.decide_reimbursement(payout_id=payout.pk, decision="settled", actor=actor)

    @operation(
        "See the full bank details",
        Role.FINANCE,
        when=lambda p: is_being_paid(p) and p.recipient_data.get("bank_account"),
    )
    def see_bank_details(self, payout: Payout, *, actor: Actor) -> OneTimeResult:
        """That you saw them is recorded."""
        if not is_being_paid(payout):
            raise Conflict(
                "They are shown after “Start paying”, and not during a hold.", reason="not_started"
            )
        return show_bank_account(
            payout.board,
            actor,
            amount=self.net(payout),
            pay_with_reference=bank_reference(payout.pk),
        )
