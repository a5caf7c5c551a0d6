from chipin import __version__

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["apps.api.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": [],  # TenantViewSet adds HasScope
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["apps.api.renderers.FastJSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "apps.api.pagination.CursorPagination",
    "DEFAULT_SCHEMA_CLASS": "apps.api.openapi.schema.ApiSchema",
    "EXCEPTION_HANDLER": "apps.api.errors.handle_exception",
    "UNAUTHENTICATED_USER": None,
}

SPECTACULAR_SETTINGS = {
    "TITLE": "ChipIn API",
    "VERSION": __version__,
    "DESCRIPTION": (
        "Make Dream Boards, follow their contributions and carry out their payouts.\n\n"
        "Money is whole cents, and times are UTC. A key sees one partner in one mode, live or "
        "test. Within v1, changes only add: expect new fields, event types and enum values. "
        "The examples hold sample data."
    ),
    # These come first in the reference. The others follow in the order of their paths.
    "TAGS": [
        {"name": "Dream Boards", "description": "One gift or cause, and the money raised for it."},
        {"name": "Contributions", "description": "What guests have paid, and its refunds."},
        {"name": "Payouts", "description": "What a closed board owes, and to whom."},
        {"name": "Webhooks", "description": "Your endpoints, and what was sent to them."},
        {"name": "Events", "description": "What has happened, for catching up on webhooks."},
    ],
    "SERVERS": [{"url": "/"}],  # /v1/openapi.json has BASE_URL in its place
    "OAS_VERSION": "3.0.3",
    "SCHEMA_PATH_PREFIX": "/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "COMPONENT_SPLIT_PATCH": False,
    "ENUM_GENERATE_CHOICE_DESCRIPTION": False,
    "GET_LIB_DOC_EXCLUDES": "apps.api.openapi.schema.private_docstrings",
    "ENUM_SUFFIX": "",
    "ENUM_NAME_OVERRIDES": {
        "BoardStatus": "apps.boards.models.BoardStatus",
        "GiftType": "apps.boards.models.GiftType",
        "PayoutMethod": "apps.boards.payout_methods.PAYOUT_METHOD_CHOICES",
        "PayoutStatus": "apps.payouts.models.PayoutStatus",
        "PaymentStatus": "apps.contributions.models.PaymentStatus",
        "TestOutcome": ["paid", "failed"],
        "RefundCause": "apps.contributions.models.Refund.Cause",
        "InvoiceStatus": "apps.invoices.models.InvoiceStatus",
        "InvoicePaymentStatus": "apps.invoices.models.TransferStatus",
        "InvoiceCurrency": "apps.invoices.amounts.InvoiceCurrency",
        "InvoiceProblem": "apps.invoices.models.Problem",
        "ActionStatus": "apps.rewards.models.ActionStatus",
        "ActionType": "apps.rewards.models.ActionType",
        "CampaignStatus": "apps.rewards.models.Campaign.Status",
        "CampaignTemplate": "apps.rewards.models.Campaign.Template",
        "PoolRequestStatus": "apps.rewards.models.PoolRequest.Status",
        "PoolStatus": "apps.rewards.models.Pool.Status",
        "RewardTransactionStatus": "apps.rewards.models.Transaction.Status",
        "RewardTransactionType": "apps.rewards.models.Transaction.Type",
        "Currency": "apps.core.formats.money.Currency",
        "Health": "apps.portal.health.Health",
        "WalletStatus": "apps.wallets.models.WalletStatus",
        "PurchaseStatus": "apps.wallets.models.PurchaseStatus",
        "PurchaseType": "apps.wallets.serializers.PURCHASE_TYPES",
        "BalanceTransactionType": "apps.wallets.partner_balance.BalanceTransactionType",
    },
    "POSTPROCESSING_HOOKS": [
        "drf_spectacular.hooks.postprocess_schema_enums",
        "apps.api.openapi.schema.add_conventions",
        "apps.api.openapi.nullable.correct_nullable",
    ],
}
