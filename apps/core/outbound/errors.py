class OutboundError(Exception):
    """No usable reply came. The text is safe to log and to show to the URL's owner."""


class BlockedUrlError(OutboundError):
    """We would not send the request."""


class UnreachableError(OutboundError):
    """The request may or may not have arrived."""


class ResponseTooLargeError(OutboundError):
    pass
