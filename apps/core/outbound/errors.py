class OutboundError(Exception):
    """No usable reply came. The text is safe to log and to show to the URL's owner."""


class Refused(OutboundError):
    """We would not send the request."""


class Unreachable(OutboundError):
    """The request may or may not have arrived."""


class TooLarge(OutboundError):
    pass
