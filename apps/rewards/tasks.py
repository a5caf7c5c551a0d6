from apps.core.work.cleanup import cleanup_job
from apps.rewards import gifts, users

cleanup_job(gifts.retry_failed_rewards)
cleanup_job(users.erase_givers_of_erased_boards)
