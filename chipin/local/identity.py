"""A demo's secrets: made at its first start, and kept in its data folder."""

import base64
import json
import secrets
from pathlib import Path
from typing import Any

from chipin.local.accounts import new_accounts

OPS_EMAIL = "ops@chipin.example"
PORTAL_EMAIL = "sample.partner@chipin.example"
# The admin of the partner that has sample boards and payouts. It has the same password.
REGISTRY_EMAIL = "sample.registry@chipin.example"
KEY_MODES = {
    "main": "live",
    "main_test": "test",
    "read_only": "live",
    "other": "live",
    "default_tier": "live",
}


def load_identity(folder: Path) -> dict[str, Any]:
    path = folder / "secrets.json"
    if not path.exists():
        save_identity(folder, _new_identity())
    identity: dict[str, Any] = json.loads(path.read_text())
    # The folder may be older than some of the providers.
    if added := new_accounts(except_at=identity["providers"]):
        identity["providers"] |= added
        save_identity(folder, identity)
    return identity


def save_identity(folder: Path, identity: dict[str, Any]) -> None:
    write_private(folder / "secrets.json", identity)


def write_private(path: Path, content: dict[str, Any]) -> None:
    """Write owner-only JSON atomically, since scripts read a file as soon as it appears."""
    temporary = path.with_suffix(".unfinished")
    temporary.touch(mode=0o600)
    temporary.write_text(json.dumps(content, indent=2) + "\n")
    temporary.rename(path)


def _new_identity() -> dict[str, Any]:
    return {
        "secret_key": secrets.token_urlsafe(48),
        "encryption_key": base64.urlsafe_b64encode(secrets.token_bytes(32)).decode(),
        "database_password": secrets.token_hex(16),
        "metrics_token": secrets.token_hex(16),
        "redis_prefix": f"chipin-{secrets.token_hex(4)}",
        "ops": {
            "email": OPS_EMAIL,
            "password": secrets.token_urlsafe(15),
            "totp_secret": base64.b32encode(secrets.token_bytes(20)).decode(),
        },
        "keys": {name: f"cpk_{mode}_{secrets.token_hex(16)}" for name, mode in KEY_MODES.items()},
        "portal": {"email": PORTAL_EMAIL, "password": secrets.token_urlsafe(15)},
        "publishable_keys": {
            name: f"cpp_{KEY_MODES[name]}_{secrets.token_hex(16)}" for name in ("main", "main_test")
        },
        "providers": new_accounts(),
    }
