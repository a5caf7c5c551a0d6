"""Changes a board's `external_id` and `metadata`, which tie it to its partner's own records."""

import json
from typing import Any

from apps.boards.limits import MAX_METADATA_KEYS
from apps.boards.models import DreamBoard
from apps.core.errors import Conflict, field_error

REFERENCE_FIELDS = ("external_id", "metadata")


def changed_references(board: DreamBoard, edits: dict[str, Any]) -> dict[str, Any]:
    """Return the new value of each reference that `edits` changes. The caller holds the lock."""
    changed = {}
    if edits.get("external_id", board.external_id) != board.external_id:
        changed["external_id"] = edits["external_id"]
    if "metadata" in edits:
        metadata = _merge(board.metadata, edits["metadata"])
        # Compared as JSON, since to Python `true` equals 1.
        if json.dumps(metadata, sort_keys=True) != json.dumps(board.metadata, sort_keys=True):
            _check_metadata(board, metadata)
            changed["metadata"] = metadata
    return changed


def _merge(stored: dict[str, Any], changes: dict[str, Any] | None) -> dict[str, Any]:
    """Set the keys that are given, and remove those that are null or empty. None removes all."""
    if changes is None:
        return {}
    removed = {key for key, value in changes.items() if value in (None, "")}
    return {key: value for key, value in (stored | changes).items() if key not in removed}


def _check_metadata(board: DreamBoard, metadata: dict[str, Any]) -> None:
    if board.erased_at:  # nothing would erase it again
        raise Conflict("This board has been erased, and takes no metadata.", reason="board_erased")
    if len(metadata) > MAX_METADATA_KEYS:
        raise field_error(
            "metadata",
            f"This would make {len(metadata)} keys, and a board has at most {MAX_METADATA_KEYS}. "
            "Set a key to null to remove it.",
        )
