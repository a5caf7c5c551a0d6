# Task, and how many seconds between its runs.
WALLETS_SCHEDULE: dict[str, int] = {}
# Names for enums in the OpenAPI document.
WALLETS_ENUMS: dict[str, str] = {}
