"""Decides from a mail server's reply whose fault a failure is.

The code alone does not say: Postfix refuses our sender or our relaying only at RCPT, with the same
550 as an unknown mailbox. A doubtful reply counts as the server's, which loses no mail.
"""

import re
import smtplib
from dataclasses import dataclass

from apps.core.models import Mail

# RFC 3463's status, such as 5.1.1. The patterns below match it without its first digit.
_STATUS = re.compile(r"(?<![\d.])[45]\.(\d\.\d{1,3})(?!\.?\d)")
_BAD_ADDRESS = re.compile(r"1\.([12346]|10)")
_BAD_MAILBOX = re.compile(r"2\.\d+")
_BAD_MESSAGE = re.compile(r"3\.4|2\.3|6\.\d+")
# The sender's address, the mail system, congestion or a daily limit, and authentication.
_OUR_STATUS = re.compile(r"1\.[78]|3\.\d+|4\.5|7\.([2-9]|\d\d+)")
_OUR_CODES = (421, 432, 454, 500, 502, 503, 521, 530, 534, 535, 538)
_OUR_WORDS = re.compile(
    r"relay|rcpthosts|sender|send ?as\b|from address|storedrv|\bauth|log ?in|starttls|helo"
    r"|client host|verified|spf|dkim|dmarc|(rate|sending|daily|hourly) (limit|quota)|credits"
    r"|suspended|paused|reputation|spamhaus|access denied",
    re.IGNORECASE,
)
_THEIR_WORDS = re.compile(
    r"gr[ae]ylist|suppress|user unknown|unknown user|no such user", re.IGNORECASE
)
MAX_REPLY_LENGTH = 300


@dataclass(frozen=True)
class Failure:
    cause: Mail.Cause
    # Our own words and the server's codes, which are safe to log.
    summary: str
    # The server's words, less any address or link. Only admin shows them.
    reply: str = ""


def diagnose(error: Exception, *, address: str) -> Failure:
    """Describe an error from connecting to the mail server, or from sending to this address."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        ((code, text),) = error.recipients.values()
        step = "the address"
    elif isinstance(error, smtplib.SMTPResponseException):
        code, text = error.smtp_code, error.smtp_error  # type: ignore[assignment]
        step = _STEPS.get(type(error), "the connection")
    else:
        return Failure(Mail.Cause.SERVER, f"The mail server failed: {type(error).__name__}")
    reply = _without_addresses(text, address)
    status = _STATUS.search(reply)
    detail = status[1] if status else ""
    if step == "the address":
        is_ours = _is_ours_at_recipient(code, detail, reply)
    elif step == "the message":
        is_ours = code < 500 or _is_ours(code, detail, reply)
    else:
        is_ours = not (step == "our sender" and code == 552 and _BAD_MESSAGE.fullmatch(detail))
    cause = Mail.Cause.REFUSED if code >= 500 else Mail.Cause.DEFERRED
    codes = f"{code} {status[0]}" if status else str(code)
    return Failure(
        Mail.Cause.SERVER if is_ours else cause,
        f"The mail server refused {step}: {codes}",
        reply[:MAX_REPLY_LENGTH],
    )


_STEPS: dict[type[Exception], str] = {
    smtplib.SMTPAuthenticationError: "our user or password",
    smtplib.SMTPSenderRefused: "our sender",
    smtplib.SMTPDataError: "the message",
}


def _is_ours_at_recipient(code: int, detail: str, reply: str) -> bool:
    if code != 421 and (_BAD_MAILBOX.fullmatch(detail) or _THEIR_WORDS.search(reply)):
        return False
    if _BAD_ADDRESS.fullmatch(detail):
        return code == 421
    # 451 is the server's own error, and X.7 its policy on who may send.
    return code == 451 or detail.startswith("7.") or _is_ours(code, detail, reply)


def _is_ours(code: int, detail: str, reply: str) -> bool:
    if _BAD_ADDRESS.fullmatch(detail) or _BAD_MESSAGE.fullmatch(detail):
        return False
    return bool(code in _OUR_CODES or _OUR_STATUS.fullmatch(detail) or _OUR_WORDS.search(reply))


def _without_addresses(text: bytes | str, address: str) -> str:
    reply = text.decode(errors="replace") if isinstance(text, bytes) else text
    words = reply.replace("\0", "").split()
    reply = " ".join("[removed]" if "@" in word or "://" in word else word for word in words)
    # Some servers quote only the part before the @.
    mailbox = re.escape(address.rpartition("@")[0])
    return re.sub(rf"(?<=[<\"']){mailbox}(?=[>\"'])", "[removed]", reply, flags=re.IGNORECASE)
