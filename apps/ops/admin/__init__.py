"""The admin pages. Every module here is imported automatically, and registers its own."""

import pkgutil
from importlib import import_module

from django.contrib import admin
from django.contrib.auth.models import Group
from django_otp.plugins.otp_totp.models import TOTPDevice

# Their stock pages would hand out roles and show authenticators' secrets with no audit entry.
admin.site.unregister([Group, TOTPDevice])

for module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{module.name}")
