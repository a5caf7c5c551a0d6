import pytest

from apps.sandbox.records import Records


def test_a_record_truncated_by_a_crash_corrupts_no_later_one(tmp_path):
    path = tmp_path / "payments.jsonl"
    path.write_text('{"id": 1}\n{"id": 2, "cen')

    Records(path).save({"id": 3})

    assert Records(path).where() == [{"id": 1}, {"id": 3}]


@pytest.mark.parametrize("provider", ["payfast", "ozow", "snapscan", "paystack", "chip"])
def test_an_unknown_action_moves_no_money(scenario, simulators):
    guest = scenario.paid_guest()
    [payment] = scenario.provider_payments(guest)

    response = simulators.http.post(f"/control/{scenario.provider}/payments/{payment['id']}/refnud")

    assert (response.status_code, scenario.provider_payments(guest)) == (404, [payment])
