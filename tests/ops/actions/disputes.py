"""Actions for disputes."""

from apps.contributions.dispute_tracking import decisions
from apps.core.audit import SYSTEM
from tests.ops.actions import FINANCE, Action, core
from tests.support.factories import give


def payment():
    return give(core.board()).payments.get()


def dispute():
    return decisions.record_dispute(payment_id=payment().pk, due_at=None, actor=SYSTEM)


def answered():
    decisions.record_answer(dispute_id=(row := dispute()).pk, actor=SYSTEM)
    return row


ACTIONS = {
    "payment.record_dispute": Action(FINANCE, payment),
    "dispute.record_answer": Action(FINANCE, dispute),
    "dispute.set_due_date": Action(FINANCE, dispute, {"due_at": "2031-03-04T17:00"}),
    "dispute.record_won": Action(FINANCE, answered),
    "dispute.record_lost": Action(FINANCE, answered),
    "dispute.void": Action(FINANCE, dispute),
    "dispute.reopen": Action(FINANCE, answered),
}
