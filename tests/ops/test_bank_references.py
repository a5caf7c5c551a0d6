import pytest
from django.db import connection

from apps.core.bank_references import has_bank_reference
from apps.core.ids import bank_reference
from apps.ops.admin.base import admin_url
from tests.ops.actions import core, donations, wallets
from tests.support.pages import html_of, text_of

pytestmark = pytest.mark.django_db
for_each_record = pytest.mark.parametrize(
    "sample", [core.payout, core.manual_refund, wallets.withdrawal, donations.batch]
)


@for_each_record
def test_a_record_shows_its_bank_reference_and_is_found_by_it(support, sample):
    row, _other = sample(), sample()
    reference = bank_reference(row.pk)
    spoken = f"{reference[:5]} {reference[5:]}".lower().replace("0", "o")

    def found(text):
        links = html_of(support.get("/admin/search/", {"q": text})).select("#content a")
        return [link["href"] for link in links]

    assert f"Pay with reference: {reference}" in text_of(support.get(admin_url(row)))
    assert found(reference) == found(spoken) == found(f"FNB PMT {reference}") == [admin_url(row)]
    assert found(f"XX{reference[-10:]}") == []


@for_each_record
def test_the_search_can_use_an_index(sample):
    row = sample()
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off")
    rows = type(row).objects.filter(has_bank_reference(bank_reference(row.pk)))

    assert "by_bank_reference" in rows.explain()


@pytest.mark.parametrize("sample", [core.started_payout, wallets.withdrawal])
def test_it_is_beside_the_full_bank_details(finance, sample):
    row = sample()

    shown = text_of(finance.do(row, "see_bank_details"))

    assert f"Pay with reference {bank_reference(row.pk)}" in shown


def test_it_is_in_a_manual_refunds_instructions(finance):
    refund = core.manual_refund()

    assert f"with reference {bank_reference(refund.pk)}" in finance.worklist("manual_refunds")
