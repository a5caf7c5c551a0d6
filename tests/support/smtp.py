import asyncio
import email
import email.policy

from aiosmtpd.controller import Controller

from chipin.local.processes import free_port


class MailServer:
    """A real SMTP server on loopback. `replies` holds a refusal for MAIL, RCPT or DATA."""

    def __init__(self, **options):
        self.port, self.replies, self.received, self.drips = free_port(), {}, [], False
        controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="localhost", ready_timeout=30, **options
        )
        controller.start()
        self.stop = controller.stop

    @property
    def inbox(self):
        return [email.message_from_bytes(raw, policy=email.policy.default) for raw in self.received]

    async def handle_MAIL(self, server, session, envelope, address, options):
        while self.drips:
            await server.push("250-Nearly there")
            await asyncio.sleep(0.02)
        envelope.mail_from = address
        return self.replies.get("MAIL", "250 OK")

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.replies.get("RCPT", "250 OK").format(to=address)

    async def handle_DATA(self, server, session, envelope):
        if "DATA" not in self.replies:
            self.received.append(envelope.content)
        return self.replies.get("DATA", "250 OK")
