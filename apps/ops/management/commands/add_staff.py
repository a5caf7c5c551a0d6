from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction

from apps.accounts.models import User
from apps.core.audit import SYSTEM
from apps.core.web.forms import EmailField
from apps.ops import enrolment, staff
from apps.ops.roles import Role


class Command(BaseCommand):
    help = "Adds a member of staff, or resets their sign-in, and prints their credentials once."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--role", action="append", choices=Role.values, required=True)
        parser.add_argument(
            "--mail-link",
            action="store_true",
            help="Print no credentials, and mail them a link to set their own.",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        actor = SYSTEM.because("From the command line")
        try:
            email = EmailField().clean(options["email"])
        except ValidationError as error:
            raise CommandError(error.messages[0]) from error
        with transaction.atomic():
            user = User.objects.for_email(email)
            appoint = staff.set_roles if user.is_staff else staff.appoint
            appoint(user_id=user.pk, roles=options["role"], actor=actor)
            if options["mail_link"]:
                enrolment.send_link(user_id=user.pk, actor=actor)
                printed = {"link_mailed_to": email}
            else:
                printed = staff.reset_sign_in(user_id=user.pk, actor=actor)._asdict()
        for name, value in printed.items():
            self.stdout.write(f"{name}: {value}")
