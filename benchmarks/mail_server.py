"""An SMTP server on loopback, which keeps what it gets and can hang."""

import asyncio
import email.policy
import re
from collections import defaultdict
from email.parser import BytesHeaderParser
from urllib.parse import unquote

from aiosmtpd.smtp import SMTP, Envelope, Session

from benchmarks.outage import Outage


class MailServer:
    """A handler for aiosmtpd's controller."""

    def __init__(self) -> None:
        self.outage = Outage()
        # By address, and then by the mail's id, so that one that was sent twice counts once.
        self.inboxes: defaultdict[str, dict[str, bytes]] = defaultdict(dict)
        self._searched: set[tuple[str, str]] = set()

    async def handle_DATA(self, server: SMTP, session: Session, envelope: Envelope) -> str:
        if self.outage.takes_request():
            await asyncio.to_thread(self.outage.is_over.wait)
            return "421 4.3.0 Shutting down"
        content = envelope.original_content or b""
        message_id = BytesHeaderParser().parsebytes(content)["Message-ID"]
        for address in envelope.rcpt_tos:
            self.inboxes[address][message_id.strip().lstrip("<").partition("@")[0]] = content
        return "250 OK"

    def mail_ids(self) -> set[str]:
        return {mail_id for inbox in list(self.inboxes.values()) for mail_id in list(inbox)}

    def take_tokens(self, address: str, path: str) -> list[str]:
        """Return the tokens of the address's links to this path that were not taken before."""
        tokens = []
        for mail_id, content in list(self.inboxes[address].items()):
            if (mail_id, path) in self._searched:
                continue
            self._searched.add((mail_id, path))
            if path.encode() not in content.replace(b"=\r\n", b""):  # parsing thousands is slow
                continue
            message = email.message_from_bytes(content, policy=email.policy.default)
            text = body.get_content() if (body := message.get_body(("plain",))) else ""
            if link := re.search(rf"{path}\?token=([^&\s]+)", text):
                tokens.append(unquote(link[1]))
        return tokens
