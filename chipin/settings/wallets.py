import environ

# Holding people's balances may need a licence. Off, what is in a wallet can still be withdrawn.
WALLETS_ENABLED: bool = environ.FileAwareEnv().bool("WALLETS_ENABLED", default=False)
# Task, and how many seconds between its runs.
WALLETS_SCHEDULE: dict[str, int] = {"apps.wallets.tasks.credit_due_payouts": 2}
# Names for enums in the OpenAPI document.
WALLETS_ENUMS: dict[str, str] = {
    "WalletStatus": "apps.wallets.models.WalletStatus",
    "PurchaseStatus": "apps.wallets.models.PurchaseStatus",
    "PurchaseType": "apps.wallets.serializers.PURCHASE_TYPES",
}
