"""Keeps serialized rows in the process, in a cache that cannot be stale.

Partners poll the same rows again and again, and loading and serializing them is half of a request's
time. So a request queries only the rows' versions, and loads those that have changed.
"""

import pickle
import threading
from collections import OrderedDict
from collections.abc import Sequence
from typing import Any

from django.db import connection
from django.db.models import Model, QuerySet, TextField
from django.db.models.expressions import RawSQL

from apps.api.serializers import ResponseSerializer
from apps.partners.tenants import Tenant

MAX_ROWS = 2000
# An ordinary board has about 1,000, but metadata can make it many times that.
MAX_ROW_BYTES = 4000

Serialized = dict[str, Any]


def with_version(rows: QuerySet[Any]) -> QuerySet[Any]:
    """Annotate each row with a `version`, which every UPDATE changes, whoever makes it."""
    version = RawSQL(_version_sql(rows.model), (), TextField())  # noqa: S611
    annotated: QuerySet[Any] = rows.annotate(version=version)
    return annotated


def _version_sql(model: type[Model]) -> str:
    # A restored database uses transaction ids and positions again, hence `updated_at`.
    table = model._meta.db_table
    return f"concat({table}.xmin, {table}.ctid, {table}.updated_at)"


class RowCache:
    """For a serializer that reads nothing but its row's own columns, and not the clock.

    Its rows come from `with_version`. They are kept pickled, in a fifth of a dict's memory.
    """

    def __init__(self, model: type[Model], serializer_class: type[ResponseSerializer]) -> None:
        self._serializer = serializer_class()
        self._version_query = f"""
            SELECT {_version_sql(model)} FROM {model._meta.db_table}
            WHERE id = %s AND partner_id = %s AND mode = %s
        """  # noqa: S608
        self._rows: OrderedDict[str, tuple[str, bytes]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, tenant: Tenant, pk: str) -> Serialized | None:
        """Return a row if it is kept, is the tenant's and has not changed."""
        if pk not in self._rows:
            return None
        with connection.cursor() as cursor:
            cursor.execute(self._version_query, [pk, *tenant])
            found = cursor.fetchone()
        return self._kept(pk, found[0]) if found else None

    def get_many(self, versions: Sequence[Any], rows: QuerySet[Any]) -> list[Serialized]:
        """Return a row for each `pk` and `version`, loading from `rows` those that are not kept.

        One that has left `rows` since its version was read is left out.
        """
        found = {each.pk: self._kept(each.pk, each.version) for each in versions}
        if changed := [pk for pk, data in found.items() if data is None]:
            found |= {row.pk: self.add(row) for row in rows.filter(pk__in=changed)}
        return [data for data in found.values() if data is not None]

    def add(self, row: Any) -> Serialized:
        """Serialize a row, and keep it in place of the one that has been kept longest."""
        data = self._serializer.to_representation(row)
        pickled = pickle.dumps(data)
        with self._lock:
            self._rows.pop(row.pk, None)
            if len(pickled) <= MAX_ROW_BYTES:
                self._rows[row.pk] = row.version, pickled
            if len(self._rows) > MAX_ROWS:
                self._rows.popitem(last=False)
        return data

    def _kept(self, pk: str, version: str) -> Serialized | None:
        kept = self._rows.get(pk)
        return pickle.loads(kept[1]) if kept and kept[0] == version else None  # noqa: S301
