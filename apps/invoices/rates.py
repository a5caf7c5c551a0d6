"""The USDT exchange rate. It is fetched only when an invoice is wanted, never under a lock."""

import json
import logging
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from django.utils import timezone

from apps.core import outbound
from apps.core.errors import Conflict
from apps.gateways.throttling import Pause, is_throttled
from apps.invoices.amounts import InvoiceCurrency
from apps.invoices.chain.networks import UsdtConfig, usdt_config
from apps.invoices.models import Rate

logger = logging.getLogger(__name__)

REFRESH_INTERVAL = timedelta(seconds=30)
MAX_AGE = timedelta(minutes=5)
PAIR = "USDTZAR"


def fetch_ticker(config: UsdtConfig) -> outbound.Response:
    url = f"{config.rate_url}/api/1/ticker"
    return outbound.request("GET", url, from_user=False, params={"pair": PAIR}, timeout_seconds=4)


def refresh_rate(*, mode: str, currency: object) -> None:
    """Fetch and store the rate, unless that was just done or Luno has asked us to wait.

    Call this before the transaction that needs `fresh_rate`.
    """
    config, now = usdt_config(mode), timezone.now()
    if config is None or currency != InvoiceCurrency.ZAR:
        return
    if Rate.objects.filter(mode=mode, asked_at__gt=now - REFRESH_INTERVAL).exists():
        return
    pause = Pause(f"luno:{config.rate_url}")  # it knows us by address, so the modes share a limit
    if pause.ends_at():
        return
    try:
        response = fetch_ticker(config)
        if is_throttled(response):
            logger.warning("Luno has asked us to wait until %s", pause.start(response))
            return
        ticker = json.loads(response.body)
        # The bid is what selling the USDT would yield.
        bid = round(Decimal(ticker["bid"]), 8)
        quoted_at = datetime.fromtimestamp(ticker["timestamp"] / 1000, UTC)
        is_trading = (ticker["pair"], ticker["status"]) == (PAIR, "ACTIVE") and 0 < bid < 10**6
    except (outbound.OutboundError, LookupError, TypeError, ValueError, ArithmeticError) as error:
        logger.warning("The USDT rate could not be read (%s)", type(error).__name__)
        return
    if is_trading and abs(now - quoted_at) < MAX_AGE:
        Rate.objects.update_or_create(
            mode=mode, defaults={"rand": bid, "quoted_at": quoted_at, "asked_at": now}
        )
    else:  # the market itself says so, which also voids its last price
        Rate.objects.filter(mode=mode).delete()


def fresh_rate(*, mode: str, currency: str) -> Decimal:
    """Return the currency's units to one USDT, or raise Conflict if the stored rate is stale."""
    if currency == InvoiceCurrency.USD:
        return Decimal(1)
    if rate := Rate.objects.filter(mode=mode, quoted_at__gt=timezone.now() - MAX_AGE).first():
        return rate.rand
    raise Conflict(
        "There is no fresh rate between USDT and the rand, so no invoice was made. "
        "Try again in a minute.",
        reason="no_fresh_rate",
    )
