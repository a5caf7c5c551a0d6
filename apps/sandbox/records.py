"""A simulator's record store: held in memory, and in a file so that it survives a restart."""

import json
import os
import threading
from functools import cache
from pathlib import Path
from typing import Any

Record = dict[str, Any]


class Records:
    def __init__(self, path: Path) -> None:
        self.path = path
        # Held around a change that reads first, as a provider's own database would.
        self.lock = threading.RLock()
        self._by_id: dict[str, Record] = {}
        if path.exists():
            lines, newline, _partial_line = path.read_bytes().rpartition(b"\n")
            os.truncate(path, len(lines + newline))  # or the next record would join a half line
            for record in map(json.loads, lines.splitlines()):
                self._by_id[str(record["id"])] = record

    def __len__(self) -> int:
        return len(self._by_id)

    def get(self, record_id: object) -> Record | None:
        return self._by_id.get(str(record_id))

    def where(self, **values: object) -> list[Record]:
        with self.lock:
            snapshot = list(self._by_id.values())
        return [r for r in snapshot if all(r.get(name) == value for name, value in values.items())]

    def save(self, record: Record, **changes: object) -> Record:
        with self.lock, self.path.open("a") as file:
            record.update(changes)
            self._by_id[str(record["id"])] = record
            file.write(json.dumps(record) + "\n")
        return record


_open_lock = threading.Lock()


def records(name: str) -> Records:
    with _open_lock:
        return _open(name)


@cache
def _open(name: str) -> Records:
    return Records(Path(os.environ["SANDBOX_DIR"]) / f"{name}.jsonl")


def erase_all() -> None:
    with _open_lock:
        for path in Path(os.environ["SANDBOX_DIR"]).glob("*.jsonl"):
            path.unlink()
        _open.cache_clear()


@cache
def accounts(provider: str) -> dict[str, Record]:
    """Return the merchant accounts at a provider, by mode."""
    return dict(json.loads(os.environ["SANDBOX_ACCOUNTS"])[provider])


def account_where(provider: str, **credentials: object) -> Record | None:
    """Return the merchant account with these credentials, and its mode, or None."""
    for mode, account in accounts(provider).items():
        if all(account[name] == value for name, value in credentials.items()):
            return {**account, "mode": mode}
    return None
