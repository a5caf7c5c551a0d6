"""Keeps slow clients and outside services from taking all of the web server's threads.

A web process has many threads and a few turns. A request needs a turn to run, and has none while it
waits for its client or for an outside service. Each kind of wait has a bound on its threads.
"""

from apps.core.threads.places import TooManyWaitingError
from apps.core.threads.turns import waiting_for

__all__ = ["TooManyWaitingError", "waiting_for"]
