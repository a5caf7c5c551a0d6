class OutboundError(Exception):
    """No usable response arrived. The message is safe to log and to show to the URL's owner."""


class BlockedUrlError(OutboundError):
    """The guard blocked the request, so it was not sent."""


class UnreachableError(OutboundError):
    """The server could not be reached, or did not finish responding.

    The request may or may not have arrived.
    """


class ResponseTooLargeError(OutboundError):
    pass


class StorageUnavailableError(Exception):
    """S3 failed, or too many wait for it. Not an OSError, which passes for a missing file."""
