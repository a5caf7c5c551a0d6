"""Limits that the pages and the API share."""

from datetime import timedelta

NAME_CHARACTERS = 50
MESSAGE_CHARACTERS = 500
GIFT_NAME_CHARACTERS = 200
MAX_GOAL_CENTS = 1_000_000_00
MAX_DURATION = timedelta(days=366)
DRAFT_RETENTION = timedelta(days=90)
VISITOR_DRAFT_RETENTION = timedelta(days=2)
EXTERNAL_ID_CHARACTERS = 255
MAX_METADATA_KEYS = 50
