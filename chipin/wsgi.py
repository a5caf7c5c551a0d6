import os

from django.conf import settings
from django.core.management import call_command
from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "chipin.settings.production")

application = get_wsgi_application()

if settings.CHECK_ON_START:
    call_command("check", deploy=True, fail_level="WARNING")
