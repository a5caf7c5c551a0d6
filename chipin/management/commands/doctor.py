from argparse import ArgumentParser
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.core.validators import validate_email

from chipin.doctor.background import check_heartbeat, check_redis
from chipin.doctor.database import check_database
from chipin.doctor.files import check_static_files, check_storage, storage_hint
from chipin.doctor.mail import check_mail
from chipin.doctor.providers import provider_checks
from chipin.doctor.proxy import check_proxy
from chipin.doctor.runner import Check, run_checks


class Command(BaseCommand):
    help = "Tries all that ChipIn depends on, and says what to mend. Exits 1 if anything fails."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--mail-to", default="", metavar="ADDRESS", help="send a test mail")
        parser.add_argument(
            "--timeout", type=float, default=20, metavar="SECONDS", help="for all checks (20)"
        )

    def handle(self, *args: Any, mail_to: str, timeout: float, **options: Any) -> None:
        if not 0 < timeout <= 3600:
            raise CommandError("--timeout must be above 0, and at most 3600.")
        try:
            if mail_to:
                validate_email(mail_to)
        except ValidationError:
            raise CommandError("--mail-to must be one mail address.") from None
        checks = [
            Check("Database", check_database, "Check DATABASE_URL, and the server's log."),
            Check("Redis", check_redis, "Check REDIS_URL."),
            Check("Worker", partial(check_heartbeat, "worker"), "Check REDIS_URL."),
            Check("Beat", partial(check_heartbeat, "beat"), "Check REDIS_URL."),
            Check("Mail", partial(check_mail, mail_to), "Check EMAIL_URL, and your firewall."),
            Check("Storage", check_storage, storage_hint()),
            Check("Static files", check_static_files, "Check STATIC_ROOT."),
            Check("Proxy", check_proxy, "Check that this machine can reach BASE_URL."),
            *provider_checks(),
        ]
        width, failures = max(len(check.name) for check in checks), 0
        for name, is_ok, detail in run_checks(checks, timeout_seconds=timeout):
            verdict = self.style.SUCCESS("ok  ") if is_ok else self.style.ERROR("FAIL")
            self.stdout.write(f"{verdict}  {name:{width}}  {detail}")
            failures += not is_ok
        if failures:
            raise CommandError(f"{failures} of {len(checks)} checks failed.")
