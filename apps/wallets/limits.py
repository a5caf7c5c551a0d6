from datetime import timedelta

MIN_MONTHLY_LIMIT_CENTS = 1_00
MAX_MONTHLY_LIMIT_CENTS = 100_000_00
SUGGESTED_MONTHLY_LIMIT_CENTS = 200_00
# Of one purchase or withdrawal.
MAX_AMOUNT_CENTS = 10_000_000_00
# Transfers within this time count together towards the amount that takes two people.
APPROVAL_LIMIT_WINDOW = timedelta(days=1)
STATE_CHARACTERS = 200
DESCRIPTION_CHARACTERS = 100
