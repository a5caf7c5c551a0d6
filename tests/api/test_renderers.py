from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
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
