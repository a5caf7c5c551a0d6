import pytest
from django.db import IntegrityError

from apps.boards.models import DreamBoard
from apps.core.inserting import insert, insert_if_new
from apps.core.models import Mail
from tests.support.factories import BANK_ACCOUNT, SiteBoardFactory


def test_it_stores_what_save_stores(db):
    board = SiteBoardFactory(child_name="D'Arcy %s", bank_account=BANK_ACCOUNT)
    [saved] = DreamBoard.objects.values()

    insert(DreamBoard(**saved | {"id": "db_copy", "slug": "copy"}))

    inserted = DreamBoard.objects.values().get(pk="db_copy")
    assert inserted | {"id": board.pk, "slug": board.slug} == saved
    assert DreamBoard.objects.filter(pk="db_copy", gift_data=board.gift_data).exists()


def test_a_row_that_exists_is_an_error_unless_that_is_allowed(db):
    were_new = [insert_if_new(Mail(key="once", content=words)) for words in ("first", "second")]

    assert (were_new, Mail.objects.get().content) == ([True, False], "first")
    with pytest.raises(IntegrityError):
        insert(Mail(key="once"))
