import pytest
from django.utils import timezone

from tests.support.smtp import MailServer


@pytest.fixture
def start_smtp(db, settings):
    """Start an SMTP server with these options of aiosmtpd's, and send all mail to it."""
    started = []

    def start(**options):
        started.append(server := MailServer(**options))
        settings.EMAIL_BACKEND = "apps.core.mail.backend.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
        return server

    yield start
    for server in started:
        server.stop()


@pytest.fixture
def smtp(start_smtp):
    return start_smtp()


@pytest.fixture
def clock(time_machine):
    time_machine.move_to(timezone.now(), tick=False)
    return time_machine
