from datetime import timedelta

PLACE_CHARACTERS = 200
ALLERGIES_CHARACTERS = 280
# Of children, and of adults, in one reply.
MAX_PEOPLE = 30
MAX_REPLIES = 500
# A party puts off its board's erasure, which must not be put off for ever.
MAX_AFTER_DEADLINE = timedelta(days=366)
