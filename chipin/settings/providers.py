"""Payment providers' settings, such as PAYFAST_LIVE_MERCHANT_ID, by mode and provider."""

from chipin.settings.addresses import web_url
from chipin.settings.environment import Environment

MODES = ("live", "test")
OPTIONS = {
    "payfast": (
        *("merchant_id", "merchant_key", "passphrase"),
        *("url", "api_url", "source_ranges", "has_refunds"),
    ),
    "ozow": (
        *("client_id", "client_secret", "site_code", "webhook_secrets"),
        *("url", "payment_scope", "refund_scope", "settlement_scope"),
    ),
    "snapscan": ("snap_code", "api_key", "webhook_key", "url"),
    "chip": ("secret_key", "brand_id", "public_keys", "currency", "url"),
    "paystack": ("secret_key", "transfers", "checkout", "channels", "url"),
}
USDT_OPTIONS = ("xpub", "network", "api_key", "url", "rate_url", "wallet_address")


def read_gateways(env: Environment) -> dict[str, dict[str, dict[str, str]]]:
    return {
        mode: {
            provider: given
            for provider, names in OPTIONS.items()
            if (given := _read(env, f"{provider}_{mode}", names))
        }
        for mode in MODES
    }


def read_usdt(env: Environment) -> dict[str, dict[str, str]]:
    """Return each mode's USDT options. A mode with none of its variables set is off."""
    return {mode: _read(env, f"usdt_{mode}", USDT_OPTIONS) for mode in MODES}


def _read(env: Environment, prefix: str, names: tuple[str, ...]) -> dict[str, str]:
    values = {
        name: env.parsed(
            f"{prefix}_{name}".upper(), web_url if name.endswith("url") else str.strip, default=""
        )
        for name in names
    }
    return {name: value for name, value in values.items() if value}
