"""Which of a worker's dependencies are unavailable, and since when."""

import time
from typing import Literal, NamedTuple

Dependency = Literal["brokers", "writes", "registry"]


class Outage(NamedTuple):
    since: float
    """On the monotonic clock."""
    cause: str


class Outages:
    def __init__(self) -> None:
        self._current: dict[Dependency, Outage] = {}
        self._ended_at = 0.0

    def report(self, what: Dependency, cause: str, since: float | None = None) -> None:
        known = self._current.get(what)
        self._current[what] = Outage(known.since if known else since or time.monotonic(), cause)

    def clear(self, what: Dependency) -> None:
        if self._current.pop(what, None):
            self._ended_at = time.monotonic()

    def longest(self) -> Outage | None:
        """The oldest outage; but that of the brokers if there is one, since it causes the rest."""
        return self._current.get("brokers") or min(self._current.values(), default=None)

    def well_since(self) -> float:
        """When the last outage ended. During one, the present time."""
        return time.monotonic() if self._current else self._ended_at
