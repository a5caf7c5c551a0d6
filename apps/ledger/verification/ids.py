from collections import defaultdict
from collections.abc import Iterable, Iterator

from django.db.models import Model


class Ids:
    """Some ids of any kind, which can be looked up by model."""

    def __init__(self, ids: Iterable[str | None]) -> None:
        self._by_prefix: defaultdict[str, set[str]] = defaultdict(set)
        self.update(ids)

    def __iter__(self) -> Iterator[str]:
        return (each for ids in self._by_prefix.values() for each in ids)

    def update(self, ids: Iterable[str | None]) -> None:
        for each in filter(None, ids):
            self._by_prefix[each.partition("_")[0]].add(each)

    def of(self, model: type[Model]) -> list[str]:
        return sorted(self._by_prefix.get(prefix_of(model), ()))


def prefix_of(model: type[Model]) -> str:
    return str(model._meta.pk.default.prefix)
