"""The links beside admin's home page, grouped by what ops do."""

from typing import Any

from django.urls import reverse

# A model's label, or the URL name and title of a page that lists no model.
GROUPS: dict[str, list[str | tuple[str, str]]] = {
    "Help a family": [
        "boards.DreamBoard",
        "contributions.Contribution",
        "wallets.Wallet",
        "boards.Report",
    ],
    "Pay and refund": [
        "payouts.Payout",
        "transfers.RailTransfer",
        ("admin:transfers_railstate_changelist", "Stop or start automatic transfers"),
        ("admin:bulk", "Payouts in bulk"),
        ("admin:donations", "Donations by cause"),
        "payouts.DonationBatch",
        "contributions.Refund",
        "wallets.Transfer",
        "wallets.PartnerWallet",
    ],
    "Trace money": [
        "contributions.Payment",
        "contributions.Dispute",
        "invoices.Invoice",
        "wallets.Purchase",
        "contributions.Difference",
        "payouts.RefusedConfirmation",
        "payouts.LossMovement",
    ],
    "Prove the cash": [
        ("admin:cash", "Daily proof"),
        "treasury.BankAccount",
        "treasury.BankStatement",
        "treasury.BankLine",
        "treasury.ExpectedLine",
        "treasury.ProviderLine",
        "treasury.ProviderReading",
        "treasury.UsdtTransaction",
        "treasury.Proof",
    ],
    "Check the books": [
        ("admin:statement", "Monthly statement"),
        ("admin:unclaimed", "Unclaimed money"),
        "ledger.Verification",
        "ledger.Entry",
        "contributions.Comparison",
        "core.AuditEntry",
    ],
    "Support a partner": [
        "partners.Partner",
        "partners.ApiKey",
        "partners.Member",
        "webhooks.Endpoint",
        "webhooks.Delivery",
        "events.Event",
        "invoices.ReceivingKey",
        "wallets.ReturnUrl",
    ],
    "Run rewards": ["rewards.PoolRequest", "rewards.Pool", "rewards.Campaign", "rewards.Action"],
    "Retry failed work": [
        "core.Mail",
        "contributions.Notification",
        "contributions.ProviderCall",
        "contributions.CardRemoval",
    ],
    "Set up ChipIn": ["accounts.User", "ops.StaffChange", "boards.Cause"],
}


def grouped_links(app_list: list[dict[str, Any]]) -> dict[str, list[tuple[str, str]]]:
    """Arrange Django's list of apps as each group's URLs and titles."""
    models = {
        model["model"]._meta.label: (model["admin_url"], model["name"])
        for app in app_list
        for model in app["models"]
    }
    return {
        title: [
            models[link] if isinstance(link, str) else (reverse(link[0]), link[1]) for link in links
        ]
        for title, links in GROUPS.items()
    }
