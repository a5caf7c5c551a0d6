from django.forms.models import model_to_dict

from apps.boards.models import DreamBoard
from apps.core.compiled import Blank, Compiled
from tests.support.factories import BANK_ACCOUNT, SiteBoardFactory


def test_it_gives_what_the_queryset_gives_for_each_value(db, django_assert_num_queries):
    boards = [
        SiteBoardFactory(child_name=name, bank_account=BANK_ACCOUNT)
        for name in ("Zoë", "D'Arcy %s")
    ]
    named = Compiled(
        lambda: DreamBoard.objects.filter(child_name=Blank("name"), status="active").select_related(
            "owner", "photo"
        )
    )

    for board in boards:
        with django_assert_num_queries(1):
            [found] = named(name=board.child_name)
            assert (found.owner.email, found.photo) == (board.owner.email, None)
        assert model_to_dict(found) == model_to_dict(DreamBoard.objects.get(pk=board.pk))
    assert named(name="No one") == []
