"""USDT invoices, such as USDT_LIVE_XPUB. A mode with none of its variables set is off."""

import environ

from chipin.settings.providers import MODES

_OPTIONS = ("xpub", "network", "api_key", "url", "rate_url")


def read_usdt(env: environ.Env) -> dict[str, dict[str, str]]:
    return {
        mode: {
            name: value
            for name in _OPTIONS
            if (value := env.str(f"usdt_{mode}_{name}".upper(), default="").strip())
        }
        for mode in MODES
    }


USDT = read_usdt(environ.FileAwareEnv())
# Task, and how many seconds between its runs. The watcher needs none: the sweep finds its rows.
INVOICES_SCHEDULE: dict[str, int] = {}
# Names for enums in the OpenAPI document.
INVOICES_ENUMS: dict[str, str] = {
    "InvoiceStatus": "apps.invoices.models.InvoiceStatus",
    "InvoicePaymentStatus": "apps.invoices.models.TransferStatus",
    "InvoiceCurrency": "apps.invoices.amounts.InvoiceCurrency",
    "InvoiceProblem": "apps.invoices.models.Problem",
}
