"""The drill's check that each family was paid once notices each way of going wrong."""

import pytest

from benchmarks.faults.transfers.comparison import Claim, wrong_payments
from benchmarks.faults.transfers.simulator import SimulatedTransfer

OLD, NEW = "62000001111", "62000002222"


def state(reference, status, *, cents=97_00, account_number=NEW):
    return SimulatedTransfer(reference, status, cents, account_number)


def findings(*history):
    return list(wrong_payments([Claim("board", 97_00, [OLD, NEW])], history))


def test_a_payment_after_a_failure_and_a_reversal_is_one_payment():
    assert not findings(
        *(state("a", status, account_number=OLD) for status in ("pending", "failed")),
        *(state("b", status) for status in ("pending", "success", "reversed")),
        *(state("c", status) for status in ("pending", "success")),
    )


@pytest.mark.parametrize(
    "history",
    [
        pytest.param([], id="never sent"),
        pytest.param([state("a", "pending")], id="stuck"),
        pytest.param([state("a", "success"), state("a", "reversed")], id="not sent again"),
        pytest.param([state("a", "success"), state("b", "success")], id="twice"),
        pytest.param([state("a", "success", cents=97_01)], id="wrong amount"),
        pytest.param([state("a", "success", account_number=OLD)], id="replaced account"),
    ],
)
def test_anything_but_one_right_payment_is_found(history):
    assert findings(*history)[-1].startswith(f"board is owed 9700 in {NEW}")


def test_a_second_reference_is_found_even_if_the_first_fails_later():
    history = state("a", "pending"), state("b", "success"), state("a", "failed")

    assert findings(*history) == ["board: b was made while a lived"]


def test_a_transfer_to_a_stranger_is_found():
    history = state("a", "success"), state("b", "success", account_number="999999")

    assert findings(*history) == ["b went to an account that no parent gave"]
