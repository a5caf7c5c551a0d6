"""Made-up merchant accounts at the simulators, and the settings that point ChipIn at them."""

import base64
import secrets
import uuid
from collections.abc import Container
from typing import Any

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from apps.sandbox import base58
from chipin.local.processes import LOOPBACK

# Provider, then mode, then that account's credentials.
Accounts = dict[str, dict[str, dict[str, Any]]]


def new_accounts(*, except_at: Container[str] = ()) -> Accounts:
    makers = {
        "payfast": _payfast,
        "ozow": _ozow,
        "snapscan": _snapscan,
        "chip": _chip,
        "paystack": _paystack,
        "usdt": _usdt,
    }
    return {
        name: {mode: make(mode) for mode in ("live", "test")}
        for name, make in makers.items()
        if name not in except_at
    }


def provider_env(accounts: Accounts, url: str) -> dict[str, str]:
    addresses = {
        "payfast": {
            "url": f"{url}/payfast",
            "api_url": f"{url}/payfast/api",
            "source_ranges": LOOPBACK,
        },
        "ozow": {"url": f"{url}/ozow/v1"},
        "snapscan": {"url": f"{url}/snapscan"},
        "chip": {"url": f"{url}/chip/api/v1"},
        "paystack": {"url": f"{url}/paystack"},
        "usdt": {"url": f"{url}/usdt/{{network}}", "rate_url": f"{url}/usdt/luno"},
    }
    return {"TAKEALOT_API_URL": f"{url}/takealot/rest/v-1-16-0"} | {
        f"{provider}_{mode}_{name}".upper(): value
        for provider, own_addresses in addresses.items()
        for mode, account in accounts.get(provider, {}).items()
        for name, value in (account | _format_urls(own_addresses, account)).items()
        if name != "private_key"
    }


def new_xpub() -> str:
    """Generate an account's extended public key, and discard its private half."""
    point = (
        ec.generate_private_key(ec.SECP256K1())
        .public_key()
        .public_bytes(serialization.Encoding.X962, serialization.PublicFormat.CompressedPoint)
    )
    version, depth, account = bytes.fromhex("0488b21e"), b"\x03", bytes.fromhex("80000000")
    parent, chain_code = secrets.token_bytes(4), secrets.token_bytes(32)
    return base58.encode(version + depth + parent + account + chain_code + point)


def _format_urls(addresses: dict[str, str], account: dict[str, Any]) -> dict[str, str]:
    return {name: address.format(**account) for name, address in addresses.items()}


def _usdt(mode: str) -> dict[str, str]:
    network = "mainnet" if mode == "live" else "nile"
    return {
        "xpub": new_xpub(),
        "network": network,
        "api_key": str(uuid.uuid4()),
        "wallet_address": base58.encode(b"\x41" + secrets.token_bytes(20)),
    }


def _payfast(mode: str) -> dict[str, str]:
    return {
        "merchant_id": "10004001" if mode == "live" else "10004002",
        "merchant_key": secrets.token_hex(7)[:13],
        "passphrase": secrets.token_hex(12),
    }


def _ozow(mode: str) -> dict[str, str]:
    return {
        "client_id": secrets.token_hex(8),
        "client_secret": secrets.token_hex(16),
        "site_code": f"CHI-{mode.upper()}-001",
        "webhook_secrets": "whsec_" + base64.b64encode(secrets.token_bytes(24)).decode(),
    }


def _snapscan(mode: str) -> dict[str, str]:
    return {
        "snap_code": f"chipin{mode}",
        "api_key": str(uuid.uuid4()),
        "webhook_key": secrets.token_hex(16),
    }


def _paystack(mode: str) -> dict[str, str]:
    return {"secret_key": f"sk_{mode}_{secrets.token_hex(20)}"}


def _chip(mode: str) -> dict[str, str]:
    key, pem = rsa.generate_private_key(65537, 2048), serialization.Encoding.PEM
    public = key.public_key().public_bytes(pem, serialization.PublicFormat.SubjectPublicKeyInfo)
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return {
        "secret_key": secrets.token_urlsafe(32),
        "brand_id": str(uuid.uuid4()),
        "public_keys": public.decode().replace("\n", "\\n"),
        "private_key": private.decode(),
    }
