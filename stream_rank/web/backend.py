"""What the web app needs from a service, whichever mode it runs in."""

import asyncio
import logging
import time
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from aiohttp import web

from stream_rank.boards.formats.log import Entry, Source
from stream_rank.boards.limits import BoardLimits
from stream_rank.boards.live import LiveBoards
from stream_rank.events.batch import Rejection
from stream_rank.events.limits import Limits

logger = logging.getLogger(__name__)

OUTCOME_SECONDS = 2
"""How long a receipt waits for the boards, once its events are durable."""

_LISTED = 20
_REPLAY_SECONDS = 1
_SECONDS_BETWEEN_LOGGED_WARNINGS = 10


class Unavailable(Exception):
    """The request cannot be served now, and may be later."""

    status = 503


class StorageFull(Unavailable):
    status = 507


class Receipt(NamedTuple):
    accepted: int
    rejections: list[Rejection]
    repeats: int | None = None
    """How many of the accepted had come before. None if the boards have not said in time."""
    warnings: Sequence[Rejection] = ()


class RecentRejection(NamedTuple):
    time: float
    reason: str
    message: str
    source: str


@dataclass
class Pipeline:
    """This process's counters and recent messages, for /api/status and /metrics."""

    topics: Sequence[str] = ()
    delay: float | None = None
    snapshot_seconds: float = 0.0
    rebalances: int = 0
    rejected: Counter[str] = field(default_factory=Counter)
    recent: deque[RecentRejection] = field(default_factory=lambda: deque(maxlen=_LISTED))
    warned: Counter[str] = field(default_factory=Counter)
    recent_warnings: deque[RecentRejection] = field(default_factory=lambda: deque(maxlen=_LISTED))
    stale_since: float | None = None
    """Since when, on the monotonic clock, the input cannot be read. The boards are still served."""
    stale_cause: str = ""
    output_rows: int = 0
    _next_logged_warning: float = 0.0

    @property
    def stale_seconds(self) -> float:
        return 0.0 if self.stale_since is None else time.monotonic() - self.stale_since

    def note_applied(self, received: float) -> None:
        self.delay = max(time.time() - received, 0.0)

    def note_rejected(self, rejection: Rejection, source: str) -> None:
        self.rejected[rejection.reason] += rejection.count
        if rejection.index:
            source += f", event {rejection.index}"
        self.recent.append(
            RecentRejection(time.time(), rejection.reason, rejection.message, source)
        )

    def note_warnings(self, warnings: list[Rejection], source: Source | None) -> None:
        """A producer gets no receipt, so some of its warnings go to the log as well."""
        self.warned.update(warning.reason for warning in warnings)
        for warning in warnings[-_LISTED:]:
            where = "HTTP"
            if source:
                offset = source.offset + warning.record
                where = f"topic {source.topic}, partition {source.partition}, offset {offset}"
            self.recent_warnings.append(
                RecentRejection(time.time(), warning.reason, warning.message, where)
            )
            if source and (now := time.monotonic()) >= self._next_logged_warning:
                self._next_logged_warning = now + _SECONDS_BETWEEN_LOGGED_WARNINGS
                logger.warning("warning: %s: %s", where, warning.message)


class Configured(Protocol):
    @property
    def limits(self) -> Limits: ...

    @property
    def rules(self) -> BoardLimits: ...


class Backend(Protocol):
    mode: str
    pipeline: Pipeline

    @property
    def config(self) -> Configured: ...

    def why_unhealthy(self) -> str | None: ...

    def why_unready(self) -> str | None: ...

    def lag(self) -> dict[str, int]:
        """How many records wait before the stages `intake` and `log`."""

    def local(self) -> list[LiveBoards]:
        """What this process holds and has finished restoring."""

    def peers(self) -> list[str]:
        """The addresses of the other workers."""

    def locate(self, board: str) -> LiveBoards | str:
        """Where the board lives, or would: here, or at a peer's address."""

    async def submit(self, body: bytes) -> Receipt:
        """Take events, and return once they are durable."""

    async def change(self, board: str, entries: Iterable[Entry]) -> None:
        """Log entries about a board that lives here, and return once they are applied."""


BACKEND: web.AppKey[Backend] = web.AppKey("backend")


def snapshot_age(backend: Backend) -> float:
    """The age in seconds of the oldest change that no snapshot covers."""
    now = time.monotonic()
    return now - min((live.unsaved_since or now for live in backend.local()), default=now)


async def await_replays(backend: Backend) -> None:
    """Give corrected boards a moment to replay. A slower one keeps its former counts meanwhile."""
    if replays := [replay for live in backend.local() for replay in live.replays()]:
        await asyncio.wait(replays, timeout=_REPLAY_SECONDS)
