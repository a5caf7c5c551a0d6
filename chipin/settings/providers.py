"""Payment providers' settings, such as PAYFAST_LIVE_MERCHANT_ID, by mode and provider."""

import environ

MODES = ("live", "test")
OPTIONS = {
    "payfast": ("merchant_id", "merchant_key", "passphrase", "url", "api_url", "source_ranges"),
    "ozow": (
        *("client_id", "client_secret", "site_code", "webhook_secrets"),
        *("url", "payment_scope", "refund_scope"),
    ),
    "snapscan": ("snap_code", "api_key", "webhook_key", "url"),
    "chip": ("secret_key", "brand_id", "public_keys", "currency", "url"),
}


def read_gateways(env: environ.Env) -> dict[str, dict[str, dict[str, str]]]:
    gateways: dict[str, dict[str, dict[str, str]]] = {mode: {} for mode in MODES}
    for mode in MODES:
        for provider, names in OPTIONS.items():
            values = {
                name: env.str(f"{provider}_{mode}_{name}".upper(), default="") for name in names
            }
            if given := {name: value for name, value in values.items() if value}:
                gateways[mode][provider] = given
    return gateways
