import pytest
from django.core import checks

from apps.core.checks import STARTUP
from tests.support.pages import form_values, html_of


def test_the_named_methods_come_first_and_the_first_is_chosen(client, simulators, board, settings):
    settings.PAYMENT_METHOD_ORDER = ["snapscan", "wallet", "ozow"]

    page = client.get(f"/{board.slug}/contribute")

    offered = [choice["value"] for choice in html_of(page).select("[name=provider]")]
    assert offered[:3] == ["snapscan", "ozow", "payfast"]
    assert form_values(page)["provider"] == "snapscan"


@pytest.mark.parametrize("name", ["ozo", "test"])
def test_an_unknown_name_stops_start_up(settings, name):
    settings.PAYMENT_METHOD_ORDER = ["payfast", "chip", "usdt", "wallet", name]

    [problem] = checks.run_checks(tags=[STARTUP])

    assert problem.msg == "Entry 5 of PAYMENT_METHOD_ORDER is not a payment method."
