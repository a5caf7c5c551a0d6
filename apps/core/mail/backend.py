"""Django's SMTP backend, with a limit on the whole conversation.

EMAIL_TIMEOUT limits each read, so a server that drips its replies could hold a thread past the
mail's lease, and another worker would send the mail again.
"""

import smtplib
import socket
import threading
from contextlib import suppress

from django.core.mail.backends import smtp

MAX_SECONDS = 40


class _TimeLimited(smtplib.SMTP):
    _timer: threading.Timer | None = None

    def getreply(self) -> tuple[int, bytes]:
        if self._timer is None:
            self._timer = threading.Timer(MAX_SECONDS, self._hang_up)
            self._timer.daemon = True
            self._timer.start()
        return super().getreply()

    def close(self) -> None:
        if self._timer:
            self._timer.cancel()
        super().close()

    def _hang_up(self) -> None:
        if sock := self.sock:
            with suppress(OSError):
                # Not SSLSocket's own, which would drop TLS under the thread that is using it.
                socket.socket.shutdown(sock, socket.SHUT_RDWR)


class _TimeLimitedSSL(_TimeLimited, smtplib.SMTP_SSL):
    pass


class EmailBackend(smtp.EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _TimeLimitedSSL if self.use_ssl else _TimeLimited
