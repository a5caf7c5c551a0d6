"""Checks that the mail server lets us in and, given an address, takes a mail."""

import smtplib
import ssl

from django.conf import settings
from django.core.mail import EmailMessage, get_connection

from chipin.doctor.runner import CheckFailedError

_SCHEMES = "EMAIL_URL takes smtp+tls:// for STARTTLS on port 587, and smtp+ssl:// for port 465."
# The first that fits. Every one of them is an OSError.
_CAUSES: dict[type[OSError], str] = {
    smtplib.SMTPAuthenticationError: (
        "It refuses the user or password{code}. Correct them in EMAIL_URL, percent-encoded."
    ),
    smtplib.SMTPSenderRefused: (
        "It refuses the sender{code}. Set MAIL_FROM to an address that EMAIL_URL's user may use."
    ),
    smtplib.SMTPRecipientsRefused: (
        "It refuses the recipient. Check the address, and that EMAIL_URL's user may relay."
    ),
    smtplib.SMTPNotSupportedError: f"It does not offer STARTTLS, or no login. {_SCHEMES}",
    smtplib.SMTPResponseException: "It refuses us{code}. Its own log says why.",
    smtplib.SMTPServerDisconnected: f"It hung up, or never spoke. {_SCHEMES}",
    ssl.SSLCertVerificationError: (
        "Its certificate is not valid. Renew it, or use the name on it in EMAIL_URL."
    ),
    ssl.SSLError: f"It does not speak TLS on this port. {_SCHEMES}",
    OSError: "It cannot be reached. Check the host and port in EMAIL_URL, and your firewall.",
}


def check_mail(to: str = "") -> str:
    try:
        with get_connection() as server:
            if to:
                body = f"chipin doctor sent this from {settings.BASE_URL}.\n"
                EmailMessage("ChipIn can send mail", body, to=[to], connection=server).send()
    except OSError as error:
        cause = next(text for kind, text in _CAUSES.items() if isinstance(error, kind))
        code = f" ({error.smtp_code})" if isinstance(error, smtplib.SMTPResponseException) else ""
        raise CheckFailedError(cause.format(code=code)) from error
    if to:
        return "It took the test mail. See that it arrives, and not as spam."
    login = "accepts the login" if settings.EMAIL_HOST_USER else "answers"
    return f"It {login}. To send a mail too, add --mail-to ADDRESS."
