"""The settings that every environment shares. .env.example lists the environment variables."""

import gc
import logging
import os
import tempfile
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
from csp.constants import NONE, SELF
from whitenoise.compress import Compressor

from apps.core.postgres.pooler import PoolerAwareConnection
from chipin import __version__
from chipin.settings import addresses
from chipin.settings.api import *
from chipin.settings.environment import Environment
from chipin.settings.paths import IS_INSTALLED, STATIC_SOURCE, TEMPLATE_SOURCE
from chipin.settings.providers import read_gateways, read_usdt

django_stubs_ext.monkeypatch()  # lets annotations such as ModelAdmin[Payout] be evaluated
VERSION = __version__
env = Environment()
# Filled in as the settings are read. With any, no process starts (chipin/apps.py).
ENVIRONMENT_MISTAKES = env.mistakes
# At Python's default of 700, the garbage collector runs several times in each request. Much
# higher than this, and the responses that wait to be collected take tens of megabytes.
gc.set_threshold(5_000, 5, 5)

# --- Identity and secrets

DEBUG = False
SECRET_KEY = env.str("SECRET_KEY")
SECRET_KEY_FALLBACKS = env.list("SECRET_KEY_FALLBACKS", default=[])
# 1.0.0 took a file's last line break for part of the key, and what it signed must still open.
SECRET_KEY_FALLBACKS += [
    key
    for key in (env.untrimmed("SECRET_KEY"), *env.untrimmed("SECRET_KEY_FALLBACKS").split(","))
    if key.strip("\ufeff\r\n") and key not in (SECRET_KEY, *SECRET_KEY_FALLBACKS)
]
# The first key encrypts; all of them decrypt.
ENCRYPTION_KEYS: list[str] = env.list("ENCRYPTION_KEYS")

# Links are built from this, never from a request's Host header.
BASE_URL: str = env.parsed("BASE_URL", addresses.web_url, stand_in="https://unset").rstrip("/")
ALLOWED_HOSTS = [urlsplit(BASE_URL).hostname, *env.list("EXTRA_HOSTS", default=[])]
CSRF_TRUSTED_ORIGINS = [BASE_URL]
# How many proxies of our own append to X-Forwarded-For. With 0 the header is ignored.
TRUSTED_PROXY_COUNT: int = env.int("TRUSTED_PROXY_COUNT", default=0)

# --- The product

FEE_BASIS_POINTS: int = env.int("FEE_BASIS_POINTS", default=300)
GATEWAYS = read_gateways(env)
USDT = read_usdt(env)
# In the order of the guest's form, after those that PAYMENT_METHOD_ORDER names.
PAYMENT_METHODS = [
    "apps.contributions.payment_methods.gateway.HostedCheckout",
    "apps.contributions.payment_methods.test_mode.TestPayment",
    "apps.invoices.checkout.UsdtPayment",
    "apps.wallets.gifts.WalletPayment",
]
PAYMENT_METHOD_ORDER = [name.strip() for name in env.list("PAYMENT_METHOD_ORDER", default=[])]
# Besides English. Their catalogues are model-translated, so none is on until it is listed.
GUEST_LANGUAGES = [code.strip().lower() for code in env.list("GUEST_LANGUAGES", default=[])]
SITE_TIPS_ENABLED: bool = env.bool("SITE_TIPS_ENABLED", default=False)
# Holding people's balances may need a licence. Off, what is in a wallet can still be withdrawn.
WALLETS_ENABLED = env.bool("WALLETS_ENABLED", default=False)
# A card payment this large, to a board under a day old, waits for ops. In the board's currency.
CARD_HOLD_FROM_CENTS: int = env.int("CARD_HOLD_FROM_CENTS", default=1_000_00)
# Against card testing: how many of a board's card checkouts may be unpaid within the window, from
# one address and from all. The first is two each for a class of 40 on one Wi-Fi.
UNPAID_CHECKOUTS_PER_ADDRESS: int = env.int("UNPAID_CHECKOUTS_PER_ADDRESS", default=80)
UNPAID_CHECKOUTS_PER_BOARD: int = env.int("UNPAID_CHECKOUTS_PER_BOARD", default=160)
UNPAID_CHECKOUTS_WINDOW_MINUTES: int = env.int("UNPAID_CHECKOUTS_WINDOW_MINUTES", default=15)
TAKEALOT_API_URL: str = env.parsed(
    "TAKEALOT_API_URL", addresses.web_url, default="https://api.takealot.com/rest/v-1-16-0"
)
# A test key can name any address, so test mode mails nobody unless this is on.
MAIL_IN_TEST_MODE: bool = env.bool("MAIL_IN_TEST_MODE", default=False)

# Above this, ops' payouts are approved by one person and paid by another.
SECOND_PERSON_ABOVE_CENTS: int = env.int("SECOND_PERSON_ABOVE_CENTS", default=5_000_00)
# A partner's payout that has waited this long, or been claimed for this long, goes to ops.
PARTNER_PAYOUT_OVERDUE_DAYS: int = env.int("PARTNER_PAYOUT_OVERDUE_DAYS", default=3)
# Money becomes unclaimed once its owner has left our reminders unanswered for this long.
UNCLAIMED_AFTER_DAYS: int = env.int("UNCLAIMED_AFTER_DAYS", default=90)
# How often providers are asked for their charges, settlements and balances.
PROVIDER_READING_MINUTES: int = env.int("PROVIDER_READING_MINUTES", default=60)
# Set where the operator is registered for VAT, which its fees in rand then include.
VAT_NUMBER: str = env.str("VAT_NUMBER", default="")
VAT_BASIS_POINTS: int = env.int("VAT_BASIS_POINTS", default=1500)
# With none, there is no /metrics.
METRICS_TOKEN: str = env.str("METRICS_TOKEN", default="")
# docs/monitoring.md explains these four.
HEARTBEAT_URL: str = env.parsed("HEARTBEAT_URL", addresses.web_url, default="")
HEARTBEAT_FILE: str = env.str("HEARTBEAT_FILE", default="")
SENTRY_DSN: str = env.str("SENTRY_DSN", default="")
SENTRY_ENVIRONMENT: str = env.str("SENTRY_ENVIRONMENT", default="production")

# --- Who runs this site, for the legal pages. docs/legal.md explains each.

OPERATOR: dict[str, str] = {
    "name": env.str("OPERATOR_NAME", default=""),
    "legal_status": env.str("OPERATOR_LEGAL_STATUS", default=""),
    "registration_number": env.str("OPERATOR_REGISTRATION_NUMBER", default=""),
    "directors": env.str("OPERATOR_DIRECTORS", default=""),
    "address": env.str("OPERATOR_ADDRESS", default=""),
    "email": env.str("OPERATOR_EMAIL", default=""),
    "phone": env.str("OPERATOR_PHONE", default=""),
    "information_officer": env.str("OPERATOR_INFORMATION_OFFICER", default=""),
    "hosting": env.str("OPERATOR_HOSTING", default=""),
}
LEGAL_TEMPLATES_DIR: str = env.str("LEGAL_TEMPLATES_DIR", default="")

# --- Which automatic transfers wait, or go to ops for a look. docs/transfers.md explains each.

TRANSFER_COOLING_HOURS: int = env.int("TRANSFER_COOLING_HOURS", default=24)
TRANSFER_LIMIT_CENTS: int = env.int("TRANSFER_LIMIT_CENTS", default=5_000_00)
TRANSFER_REFUND_LIMIT_CENTS: int = env.int("TRANSFER_REFUND_LIMIT_CENTS", default=1_000_00)
TRANSFER_DAILY_LIMIT_CENTS: int = env.int("TRANSFER_DAILY_LIMIT_CENTS", default=100_000_00)
TRANSFER_MIN_BOARD_HOURS: int = env.int("TRANSFER_MIN_BOARD_HOURS", default=48)
TRANSFER_MAX_GIVER_PERCENT: int = env.int("TRANSFER_MAX_GIVER_PERCENT", default=70)
TRANSFER_MAX_UNPAID_CHECKOUTS: int = env.int("TRANSFER_MAX_UNPAID_CHECKOUTS", default=10)
TRANSFER_MAX_COMPLAINTS: int = env.int("TRANSFER_MAX_COMPLAINTS", default=0)
TRANSFER_MAX_PARENTS_PER_ACCOUNT: int = env.int("TRANSFER_MAX_PARENTS_PER_ACCOUNT", default=1)
TRANSFER_DETAILS_CHANGED_HOURS: int = env.int("TRANSFER_DETAILS_CHANGED_HOURS", default=72)
TRANSFER_IDENTITY_ABOVE_CENTS: int = env.int("TRANSFER_IDENTITY_ABOVE_CENTS", default=2_000_00)
# With 0, a settlement starts only when finance asks for it.
TRANSFER_SETTLE_PARTNERS_DAYS: int = env.int("TRANSFER_SETTLE_PARTNERS_DAYS", default=7)

# Set by the other settings modules, never by the environment.
IS_PRODUCTION = False
IS_DEMO = False

OUTBOUND_ALLOW_LOOPBACK = False
OUTBOUND_ALLOW_INTERNET = True

# --- Django

INSTALLED_APPS = [
    "chipin.apps.OpsAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "django_filters",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "apps.core",
    "apps.accounts",
    "apps.gateways",
    "apps.partners",
    "apps.api",
    "apps.events",
    "apps.ledger",
    "apps.boards",
    "apps.webhooks",
    "apps.payouts",
    "apps.contributions",
    "apps.invoices",
    "apps.rewards",
    "apps.wallets",
    "apps.transfers",
    "apps.treasury",
    "apps.parties",
    "apps.guest",
    "apps.dashboard",
    "apps.portal",
    "apps.ops",
    "apps.legal",
    "chipin",
]

MIDDLEWARE = [
    "apps.core.monitoring.health.health_middleware",
    "apps.ops.metrics.scrape_middleware",
    "chipin.doctor.probe.probe_middleware",
    "apps.ops.request_metrics.request_metrics_middleware",
    "apps.core.web.proxies.client_address_middleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "apps.core.monitoring.request_ids.request_id_middleware",
    "apps.core.web.pasted_links.pasted_links_middleware",
    "apps.boards.page_cache.page_cache_middleware",
    "apps.core.web.language.language_middleware",
    "apps.core.web.downloads.GZipWithLengthMiddleware",
    "apps.core.web.double_taps.DoubleTapMiddleware",
    "apps.core.web.csp.ContentPolicyMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_ratelimit.middleware.RatelimitMiddleware",
    "apps.core.web.unsent_forms.unsent_forms_middleware",
]

ROOT_URLCONF = "chipin.urls"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
FORM_RENDERER = "apps.core.web.forms.FormRenderer"

TEMPLATES: list[dict[str, Any]] = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [TEMPLATE_SOURCE],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "apps.core.templatetags.chipin",
                "apps.core.templatetags.languages",
                "apps.boards.templatetags.boards",
            ],
        },
    }
]

LANGUAGE_CODE = "en-gb"
TIME_ZONE = "Africa/Johannesburg"
USE_TZ = True

# --- Storage

DATABASES = {
    "default": env.parsed(
        "DATABASE_URL", addresses.database, stand_in={"ENGINE": "apps.core.postgres"}
    )
}
# Values travel apart from the SQL, so psycopg can prepare each statement that it sees again.
DATABASES["default"].setdefault("OPTIONS", {}).update(server_side_binding=True, prepare_threshold=5)
DATABASES["default"]["OPTIONS"]["pool"] = {
    "connection_class": PoolerAwareConnection,
    "min_size": 1,
    "max_size": env.int("DATABASE_POOL_SIZE", default=10, minimum=1),
    "timeout": 15,
    # Or the pool's waits between tries would grow to minutes, and outlast an outage.
    "reconnect_timeout": 3,
}

REDIS_URL: str = env.parsed("REDIS_URL", addresses.redis_url, stand_in="redis://unset")
REDIS_PREFIX: str = env.str("REDIS_PREFIX", default="chipin")
# Short, because pages and payments go on without Redis and must not wait for it.
REDIS_TIMEOUT_SECONDS = 0.5
CACHES = {
    "default": {
        "BACKEND": "django_redis.cache.RedisCache",
        "LOCATION": REDIS_URL,
        "KEY_PREFIX": REDIS_PREFIX,
        "OPTIONS": {
            "IGNORE_EXCEPTIONS": True,
            "SOCKET_CONNECT_TIMEOUT": REDIS_TIMEOUT_SECONDS,
            "SOCKET_TIMEOUT": REDIS_TIMEOUT_SECONDS,
        },
    }
}

STATIC_URL = "/static/"
STATIC_ROOT = env.str("STATIC_ROOT", default=str(Path("var/static").resolve()))
STATICFILES_DIRS = [] if IS_INSTALLED else [STATIC_SOURCE]  # installed, they are an app's own
MEDIA_ROOT = env.str("MEDIA_ROOT", default=str(Path("var/media").resolve()))
PICTURE_LOCK_DIR = env.str(
    "PICTURE_LOCK_DIR", default=f"{tempfile.gettempdir()}/chipin-pictures-{os.getuid()}"
)
FILE_UPLOAD_HANDLERS = [
    "apps.boards.pictures.uploads.SizeLimitUploadHandler",
    "django.core.files.uploadhandler.MemoryFileUploadHandler",
    "django.core.files.uploadhandler.TemporaryFileUploadHandler",
]
STORAGES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "apps.core.web.static_files.StaticFilesStorage"},
}
# Only a debugger fetches a source map, and they took most of collectstatic's time.
WHITENOISE_SKIP_COMPRESS_EXTENSIONS = (*Compressor.SKIP_COMPRESS_EXTENSIONS, "map")

# --- People

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = "accounts:sign-in"
SESSION_COOKIE_AGE = 30 * 24 * 60 * 60
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 12},
    },
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
OTP_TOTP_ISSUER = "ChipIn"
DEFAULT_FROM_EMAIL = env.parsed(
    "MAIL_FROM", addresses.mailbox, default=f"ChipIn <hello@{ALLOWED_HOSTS[0]}>"
)
EMAIL_TIMEOUT = 15

# --- Security

CSRF_FAILURE_VIEW = "apps.core.web.error_pages.csrf_failure"
RATELIMIT_VIEW = "apps.core.web.error_pages.too_many_requests"
RATELIMIT_FAIL_OPEN = True  # while Redis is down, guests still pay
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [NONE],
        "script-src": [SELF],
        "style-src": [SELF],
        "img-src": [SELF, "blob:", "data:"],
        "connect-src": [SELF],
        "form-action": [SELF],
        "base-uri": [NONE],
        "frame-ancestors": [NONE],
    }
}

# --- Background work

CELERY_BROKER_URL = REDIS_URL
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "global_keyprefix": f"{REDIS_PREFIX}:",
    "socket_connect_timeout": REDIS_TIMEOUT_SECONDS,
    "socket_timeout": 5,
}
CELERY_TASK_IGNORE_RESULT = True
CELERY_TIMEZONE = TIME_ZONE
# The work is nearly all waiting on other people's servers. The slots of all kinds of work
# (apps/core/work/models.py) add up to less than this, so no kind can starve another. Webhooks are
# sent on threads of their own (apps/core/work/pool.py).
CELERY_WORKER_POOL = "threads"
CELERY_WORKER_CONCURRENCY = 112
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BEAT_SCHEDULE = {
    task: {"task": task, "schedule": seconds, "options": {"expires": seconds}}
    for task, seconds in {
        "apps.core.tasks.sweep_work": 3,
        "apps.core.tasks.fold_tallies": 10,
        "apps.payouts.tasks.close_due_boards": 5,
        "apps.payouts.tasks.end_finished_waits": 60,
        "apps.contributions.tasks.poll_providers": 30,
        "apps.contributions.tasks.look_for_strays": 180,
        "apps.contributions.tasks.poll_disputes": 5 * 60,
        "apps.contributions.tasks.charge_monthly_gifts": 60,
        "apps.wallets.tasks.credit_due_payouts": 2,
        "apps.transfers.tasks.schedule_transfers": 5,
        "apps.treasury.tasks.update_cash_book": 60,
        "apps.dashboard.tasks.remind_of_last_day": 60,
        "apps.webhooks.tasks.end_settled_outages": 60,
        "apps.core.tasks.ping_heartbeat_url": 60,
        "apps.core.tasks.tidy_up": 15 * 60,
    }.items()
}

# Every request logs a line, and no line shows its thread or process.
logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
_LOG_LEVELS = ("DEBUG", "INFO", "WARNING", "WARN", "ERROR", "CRITICAL", "FATAL", "NOTSET")
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {
        "request_id": {"()": "apps.core.monitoring.request_ids.RequestIdFilter"},
        "wrong_host": {"()": "apps.core.monitoring.logs.WrongHostFilter"},
    },
    "formatters": {"json": {"()": "apps.core.monitoring.logs.Formatter"}},
    "handlers": {
        "console": {
            "class": "logging.StreamHandler",
            "filters": ["request_id"],
            "formatter": "json",
        },
        "count": {"()": "apps.core.monitoring.counters.ErrorCountingHandler", "level": "ERROR"},
    },
    "root": {"handlers": ["console", "count"], "level": "WARNING"},
    "loggers": {
        "apps": {"level": env.choice("LOG_LEVEL", _LOG_LEVELS, default="INFO")},
        # Its warnings quote paths, and a board's path is its only lock. request_ids logs routes.
        "django.request": {"level": "ERROR"},
        "django.security.DisallowedHost": {"filters": ["wrong_host"]},
        "psycopg.pool": {"level": "ERROR"},
        "celery.apps.worker": {"level": "INFO"},  # says when the worker is ready
    },
}
