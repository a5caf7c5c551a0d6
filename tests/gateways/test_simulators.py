import pytest

from apps.sandbox.records import Records


def test_a_record_that_a_crash_cut_off_spoils_no_later_one(tmp_path):
    path = tmp_path / "payments.jsonl"
    path.write_text('{"id": 1}\n{"id": 2, "cen')

    Records(path).save({"id": 3})

    assert Records(path).where() == [{"id": 1}, {"id": 3}]


@pytest.mark.parametrize("provider", ["payfast", "ozow", "snapscan", "chip"])
def test_an_unknown_action_moves_no_money(scene, simulators):
    guest = scene.paid_guest()
    [payment] = scene.at_provider(guest)

    answer = simulators.http.post(f"/control/{scene.provider}/payments/{payment['id']}/refnud")

    assert (answer.status_code, scene.at_provider(guest)) == (404, [payment])
