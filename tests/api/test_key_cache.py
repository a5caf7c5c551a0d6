import pytest
from django.forms.models import model_to_dict

from apps.partners.key_cache import find_key, find_key_by_id
from apps.partners.models import ApiKey, Partner


@pytest.fixture(
    params=[
        pytest.param(None, id="one transaction"),
        pytest.param(None, id="real commits", marks=pytest.mark.django_db(transaction=True)),
    ]
)
def key(api):
    return api


def test_the_cache_matches_the_database_after_every_change(key):
    keys, partners = ApiKey.objects.filter(pk=key.key.pk), Partner.objects.all()

    for number in (1, 2, 1):
        for rows in (keys, partners):
            rows.update(name=f"Name {number}")

            found, stored = find_key(key.secret), keys.get()
            assert model_to_dict(found) == model_to_dict(stored)
            assert model_to_dict(found.partner) == model_to_dict(stored.partner)


def test_a_queryset_update_takes_effect_at_once(key):
    assert key.get("/dream-boards").status_code == 200

    Partner.objects.update(is_active=False)

    assert key.get("/dream-boards").status_code == 401


def test_an_unchanged_key_is_loaded_once(api, django_assert_num_queries):
    first = find_key(api.secret)

    with django_assert_num_queries(1):
        assert find_key_by_id(api.key.pk) is first
