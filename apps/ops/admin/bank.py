"""Admin pages for our own bank accounts, their statements, and what we expect on them."""

from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest

from apps.core.audit import Actor
from apps.core.formats.money import format_money
from apps.gateways import registry
from apps.ops.admin.base import OpsAdmin, link_to, money, operation
from apps.ops.cash_forms import BankAccountForm
from apps.ops.confirmation import ReasonForm
from apps.ops.roles import Role
from apps.ops.search import find
from apps.treasury import expectations, importing, opening, top_ups
from apps.treasury.matching import automatic
from apps.treasury.matching import services as matching
from apps.treasury.matching.candidates import Matcher
from apps.treasury.models import BankAccount, BankLine, BankStatement, ExpectedLine


class MatchForm(ReasonForm):
    key = forms.ChoiceField(label="It is", widget=forms.RadioSelect)

    def prepare(self, line: BankLine) -> None:
        choices = [(each.key, each.label) for each in Matcher().candidates(line)]
        self.fields["key"].choices = choices  # type: ignore[attr-defined]
        self.initial["key"] = choices[0][0] if len(choices) == 1 else None
        if not choices:
            self.fields["key"].help_text = "Nothing fits. Go back, and explain it or match several."


class SeveralForm(ReasonForm):
    expected_ids = forms.MultipleChoiceField(label="It is", widget=forms.CheckboxSelectMultiple)

    def prepare(self, line: BankLine) -> None:
        within = sorted([0, line.cents_before_fee])
        lines = ExpectedLine.objects.open().filter(currency=line.currency, cents__range=within)
        choices = [(each.pk, str(each)) for each in lines[:500]]
        self.fields["expected_ids"].choices = choices  # type: ignore[attr-defined]


class ExplanationForm(ReasonForm):
    category = forms.ChoiceField(
        label="It is",
        widget=forms.RadioSelect,
        choices=[c for c in BankLine.Category.choices if c[0] != BankLine.Category.EXPECTED],
    )
    provider = forms.ChoiceField(
        required=False,
        choices=lambda: [("", "None"), *((g.name, g.label) for g in registry.PROVIDERS.values())],
        help_text="Only for our balance at a provider.",
    )


class OutcomeForm(ReasonForm):
    outcome = forms.ChoiceField(label="Because", widget=forms.RadioSelect)

    def prepare(self, line: ExpectedLine) -> None:
        possible = expectations.possible_outcomes(line)
        choices = [choice for choice in ExpectedLine.Outcome.choices if choice[0] in possible]
        self.fields["outcome"].choices = choices  # type: ignore[attr-defined]


def is_unmatched(line: BankLine) -> bool:
    return not line.category


@admin.register(BankAccount)
class BankAccountAdmin(OpsAdmin):
    list_display = ("name", "number", "currency", "opening_day")
    fields = (*list_display, "opening_balance", "balance")

    opening_balance = staticmethod(money("opening_cents", "opening balance"))

    def balance(self, account: BankAccount) -> str:
        return format_money(account.balance(), account.currency)

    @operation("Close", Role.FINANCE, when=lambda account: not account.is_closed)
    def close(self, account: BankAccount, *, actor: Actor) -> None:
        """For an empty account. The proof stops asking for its statements."""
        opening.set_closed(bank_account_id=account.pk, is_closed=True, actor=actor)

    @operation("Reopen", Role.FINANCE, when=lambda account: account.is_closed)
    def reopen(self, account: BankAccount, *, actor: Actor) -> None:
        """The proof asks for its statements again."""
        opening.set_closed(bank_account_id=account.pk, is_closed=False, actor=actor)

    @operation("Correct", Role.FINANCE, form=BankAccountForm)
    def correct(self, account: BankAccount, *, actor: Actor, **fields: Any) -> None:
        """Its opening balance can change only until a statement has agreed with it."""
        opening.correct_bank_account(
            bank_account_id=account.pk, opening_cents=fields.pop("opening"), actor=actor, **fields
        )


@admin.register(BankStatement)
class BankStatementAdmin(OpsAdmin):
    list_display = ("created_at", "bank_account", "first_day", "last_day", "added_count", "problem")
    fields = (*list_display, "repeated_count", "closing_balance", "layout")
    list_select_related = ("bank_account",)

    closing_balance = staticmethod(
        money("closing_cents", "closing balance", currency="bank_account.currency")
    )

    @operation("Remove", Role.FINANCE, when=importing.is_latest, returns_to="admin:cash")
    def remove(self, statement: BankStatement, *, actor: Actor) -> None:
        """The lines that it added go, with their matches. What they recorded as paid stays so."""
        importing.remove_statement(statement_id=statement.pk, actor=actor)


@admin.register(BankLine)
class BankLineAdmin(OpsAdmin):
    list_display = ("day", "amount", "text", "category", "is_automatic", "bank_account")
    fields = (*list_display, "fee", "provider", "note", "statement")
    list_filter = ("category",)
    list_select_related = ("bank_account",)
    search_fields = ("id__exact", "text")
    ordering = ("-day", "-position")

    amount, fee = staticmethod(money("cents", "amount")), staticmethod(money("fee_cents"))

    def describe(self, line: BankLine) -> str:
        return str(line)

    def panels(self, request: HttpRequest, line: BankLine) -> dict[str, Any]:
        if is_unmatched(line):
            return {"related": [f"It could be: {c.label}" for c in Matcher().candidates(line)]}
        return {"related": [link_to(each) for each in line.expected.all()[:100]]}

    @operation("Match", Role.FINANCE, form=MatchForm, when=is_unmatched)
    def match(self, line: BankLine, *, actor: Actor, key: str) -> None:
        """These are the records that it could stand for, the likeliest first."""
        automatic.choose(line_id=line.pk, key=key, actor=actor)

    @operation("Match to several", Role.FINANCE, form=SeveralForm, when=is_unmatched)
    def match_several(self, line: BankLine, *, actor: Actor, expected_ids: list[str]) -> None:
        """For a bulk payment. Record each part as paid first. They must add up to this line."""
        matching.match_several(line_id=line.pk, expected_ids=expected_ids, actor=actor)

    @operation("Explain", Role.FINANCE, form=ExplanationForm, when=is_unmatched)
    def explain(self, line: BankLine, *, actor: Actor, **fields: str) -> None:
        """For a line that none of our records stands for."""
        matching.explain_line(line_id=line.pk, actor=actor, **fields)

    @operation("Move to suspense", Role.FINANCE, when=lambda b: is_unmatched(b) and b.cents > 0)
    def suspend(self, line: BankLine, *, actor: Actor) -> None:
        """For a guest’s payment. You can then credit it to a board, or refund it."""
        matching.move_to_suspense(line_id=line.pk, actor=actor)

    @operation("Undo the match", Role.FINANCE, when=lambda line: line.category)
    def undo(self, line: BankLine, *, actor: Actor) -> None:
        """It goes back on the day’s work. If it recorded something as paid or returned by mistake,
        put that right on its own page too.
        """
        matching.undo_match(line_id=line.pk, actor=actor)


@admin.register(ExpectedLine)
class ExpectedLineAdmin(OpsAdmin):
    list_display = ("day", "description", "amount", "is_seen", "outcome")
    fields = (*list_display, "bank_line", "problem")
    list_filter = ("kind",)
    search_fields = ("id__exact", "subject_id__exact")

    amount = staticmethod(money("cents", "amount"))

    @admin.display(boolean=True, description="seen at the bank")
    def is_seen(self, line: ExpectedLine) -> bool:
        return line.bank_line_id is not None

    def describe(self, line: ExpectedLine) -> str:
        return str(line)

    def panels(self, request: HttpRequest, line: ExpectedLine) -> dict[str, Any]:
        found = find(line.subject_id) if line.subject_id else []
        return {"related": [link_to(row) for rows in found for row in rows]}

    @operation("Stop expecting it", Role.FINANCE, form=OutcomeForm, when=lambda e: e.is_open)
    def dismiss(self, line: ExpectedLine, *, actor: Actor, outcome: str) -> None:
        """If a payout, refund or transfer was never paid, use “Returned” on it instead."""
        expectations.set_outcome(expected_id=line.pk, outcome=outcome, actor=actor)

    @operation("Expect it again", Role.FINANCE, when=lambda e: e.outcome and e.kind != "capital")
    def reopen(self, line: ExpectedLine, *, actor: Actor) -> None:
        """A bank line can then be matched to it."""
        expectations.set_outcome(expected_id=line.pk, outcome="", actor=actor)

    @operation(
        "Give up on it", Role.FINANCE, when=lambda e: top_ups.overdue().filter(pk=e.pk).exists()
    )
    def write_off_top_up(self, line: ExpectedLine, *, actor: Actor) -> None:
        """Ask Paystack and the bank first. The top-up is cancelled, and what left the bank is
        written off. If it comes back, explain that line as a loss coming back.
        """
        matching.write_off_top_up(expected_id=line.pk, actor=actor)

    @operation("Mark as reviewed", Role.FINANCE, when=lambda line: line.problem)
    def mark_reviewed(self, line: ExpectedLine, *, actor: Actor) -> None:
        """This moves no money. Check the settlement in the provider’s dashboard first."""
        expectations.mark_reviewed(expected_id=line.pk, actor=actor)
