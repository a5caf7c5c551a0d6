from chipin.settings.base import *  # noqa: F403

ROOT_URLCONF = "benchmarks.speed.baseline.urls"
ALLOWED_HOSTS = ["chipin.example", "127.0.0.1"]
# As `django-admin startproject` writes it.
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]
REST_FRAMEWORK = {"DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"]}
CACHES = {
    "default": {"BACKEND": "django.core.cache.backends.redis.RedisCache", "LOCATION": REDIS_URL}  # noqa: F405
}
DATABASES["default"]["ENGINE"] = "django.db.backends.postgresql"  # noqa: F405
for option in ("server_side_binding", "prepare_threshold"):
    del DATABASES["default"]["OPTIONS"][option]  # noqa: F405
