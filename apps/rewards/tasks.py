from apps.core import housekeeping
from apps.rewards import gifts, users

housekeeping.chore(gifts.retry_failed_rewards)
housekeeping.chore(users.forget_givers_of_erased_boards)
