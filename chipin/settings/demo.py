"""What `chipin demo` runs: production's behaviour, on loopback and against the simulators."""

from chipin.settings.base import *

IS_DEMO = True
ROOT_URLCONF = "chipin.local.urls"
ALLOWED_HOSTS += ["localhost"]
DEFAULT_FROM_EMAIL = "ChipIn <hello@chipin.example>"
EMAIL_BACKEND = "apps.sandbox.mail.FolderBackend"
EMAIL_FILE_PATH = env.str("MAIL_DIR")
MAIL_IN_TEST_MODE = True
GUEST_LANGUAGES = env.list("GUEST_LANGUAGES", default=["af", "zu", "xh", "ms"])
PROVIDER_READING_MINUTES = 1
# So that a board that someone has just made, with three givers, is paid while they watch.
TRANSFER_COOLING_HOURS = env.int("TRANSFER_COOLING_HOURS", default=0)
TRANSFER_MIN_BOARD_HOURS = env.int("TRANSFER_MIN_BOARD_HOURS", default=0)
TRANSFER_MAX_GIVER_PERCENT = env.int("TRANSFER_MAX_GIVER_PERCENT", default=90)

_SAMPLE_OPERATOR = {
    "name": "Sample Gifts (Pty) Ltd",
    "legal_status": "A sample private company",
    "registration_number": "0000/000000/00 (sample)",
    "address": "1 Sample Street, Sampleton",
    "email": "hello@chipin.example",
    "phone": "000 000 0000 (sample)",
    "information_officer": "Sample Officer",
}
OPERATOR = {name: given or _SAMPLE_OPERATOR.get(name, "") for name, given in OPERATOR.items()}

# Left in the shell, these would report a demo as the real service.
HEARTBEAT_URL = SENTRY_DSN = ""

OUTBOUND_ALLOW_LOOPBACK = True
OUTBOUND_ALLOW_INTERNET = env.bool("DEMO_ONLINE", default=False)

# Browsers share cookies between ports, and two demos can run side by side.
SESSION_COOKIE_NAME = f"sessionid-{REDIS_PREFIX}"
