# Task, and how many seconds between its runs.
INVOICES_SCHEDULE: dict[str, int] = {}
# Names for enums in the OpenAPI document.
INVOICES_ENUMS: dict[str, str] = {}
