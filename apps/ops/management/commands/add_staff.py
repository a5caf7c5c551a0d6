from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError, CommandParser

from apps.accounts.models import User
from apps.core.audit import SYSTEM
from apps.core.web.forms import EmailField
from apps.ops import staff
from apps.ops.roles import Role


class Command(BaseCommand):
    help = "Adds a member of staff, or resets their sign-in, and prints their credentials once."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--role", action="append", choices=Role.values, required=True)

    def handle(self, *args: Any, **options: Any) -> None:
        actor = SYSTEM.because("From the command line")
        try:
            email = EmailField().clean(options["email"])
        except ValidationError as error:
            raise CommandError(error.messages[0]) from error
        if user := User.objects.filter(email=email, is_staff=True).first():
            staff.set_roles(user_id=user.pk, roles=options["role"], actor=actor)
            credentials = staff.reset_sign_in(user_id=user.pk, actor=actor)
        else:
            credentials = staff.add_staff(email=email, roles=options["role"], actor=actor)
        for name, value in credentials._asdict().items():
            self.stdout.write(f"{name}: {value}")
