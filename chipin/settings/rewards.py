# Task, and how many seconds between its runs.
REWARDS_SCHEDULE: dict[str, int] = {}
# Names for enums in the OpenAPI document.
REWARDS_ENUMS: dict[str, str] = {}
