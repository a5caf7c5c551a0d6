from typing import NamedTuple


class Quota(NamedTuple):
    per_hour: int
    per_minute: int


class Tenant(NamedTuple):
    partner_id: str
    mode: str

    @property
    def columns(self) -> dict[str, str]:
        return self._asdict()
