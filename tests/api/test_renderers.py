import gc
import weakref
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from django.core.handlers.wsgi import WSGIHandler
from django.test import RequestFactory
from django.utils.translation import gettext_lazy
from rest_framework.exceptions import ErrorDetail
from rest_framework.renderers import JSONRenderer

from apps.api.renderers import FastJSONRenderer
from apps.boards.models import BoardStatus


@pytest.mark.parametrize(
    "value",
    [
        'Zoë 美咲 🎂 "\\ </script> \n\t\x1f\x7f \u2028\u2029',
        [None, True, -1, 1.5, (2**63, 2**70)],
        {1: "a key that is no string"},
        [datetime(2027, 1, 2, 3, 4, 5, 678_901, UTC), date(2027, 1, 2), timedelta(hours=1)],
        [Decimal("1.50"), gettext_lazy("Open"), ErrorDetail("No."), BoardStatus.ACTIVE],
    ],
)
def test_the_json_is_what_drf_would_render(value):
    assert FastJSONRenderer().render({"data": value}) == JSONRenderer().render({"data": value})


@pytest.mark.django_db
@pytest.mark.parametrize(("path", "status"), [("dream-boards", 200), ("dream-boards/none", 404)])
def test_a_response_is_freed_without_the_garbage_collector(api, board, path, status):
    # Not the test client, which ties each response into a cycle of its own.
    request = RequestFactory().get(f"/v1/{path}", headers={"Authorization": f"Bearer {api.secret}"})
    handler = WSGIHandler()
    gc.disable()
    try:
        response = handler.get_response(request)
        assert response.status_code == status
        reference = weakref.ref(response)
        del response
        assert reference() is None
    finally:
        gc.enable()
