"""Follows a checkout from ChipIn's pages to the simulator's page that takes the payment."""

import re
from html import unescape
from typing import Any

import httpx


def provider_page(checkout_page: str, simulator: httpx.Client) -> str | None:
    """Follow the page's link or send its form. Return None if it has neither."""
    if link := re.search(r'href="(http://[^"]+/qr/[^"]+)"', checkout_page):
        return unescape(link[1])
    if action := re.search(r'action="(http://[^"]+)"', checkout_page):
        inputs = re.findall(r'name="(\w+)" value="([^"]*)"', checkout_page)
        fields = {name: unescape(value) for name, value in inputs}
        return simulator.post(action[1], data=fields).headers["Location"]
    return None


def usdt_page(invoice: dict[str, Any]) -> str:
    return (
        "/usdt/{network}/pay/{address}?micros={usdt_amount_micros}"
        "&bill={id},{total_cents},{usdt_amount_micros}"
    ).format(**invoice)
