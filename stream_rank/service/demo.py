"""The demo: an ordinary embedded service, fed a simulated regatta through its ordinary intake."""

import asyncio
import functools
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from stream_rank.events.batch import Reference
from stream_rank.events.simulate import Scenario, item_name, simulate
from stream_rank.events.writing import json_lines, reference_line
from stream_rank.service.config import ServiceConfig
from stream_rank.service.embedded.service import EmbeddedService
from stream_rank.service.run import Service, run
from stream_rank.web.options import WebOptions

BOARD = "regatta"
BOATS = (
    "Paper Comet",
    "Night Ferry",
    "Salt Lantern",
    "Second Wind",
    "Tin Heron",
    "Slow Thunder",
    "Lucky Anchor",
    "Morning Tide",
    "Quiet Otter",
    "Far Beacon",
    "Wild Thistle",
    "Glass Marlin",
    "North Star",
    "Idle Gull",
    "Last Biscuit",
    "Storm Petrel",
)
EVENTS_BETWEEN_JUMPS = 3_000

_JUMP = 1.5
_REQUESTS_A_SECOND = 5
_KEPT_SECONDS = 30


def run_demo(web: WebOptions, seed: int, rate: int) -> None:
    """Until a signal. The log is trimmed as it goes, and its folder is removed at the end."""
    config = ServiceConfig(web=web, snapshot_interval=_KEPT_SECONDS, retention=_KEPT_SECONDS)
    with tempfile.TemporaryDirectory(prefix="stream-rank-demo-") as folder:
        make = functools.partial(EmbeddedService, folder=Path(folder))
        run(make, config, functools.partial(_feed, seed=seed, rate=rate))


def regatta(seed: int) -> Iterator[bytes]:
    """JSON lines for ever: races, and the true scores at the start and after each jump."""
    boats = {item_name(number): boat for number, boat in enumerate(BOATS)}
    scenario = Scenario(
        "jumps",
        items=len(BOATS),
        events=None,
        seed=seed,
        jump=_JUMP,
        every=EVENTS_BETWEEN_JUMPS,
        board=BOARD,
        start=None,
    )
    for entry in simulate(scenario):
        if isinstance(entry, Reference):
            scores = {boats[name]: score for name, score in entry.scores.items()}
            yield reference_line(replace(entry, scores=scores))
        else:
            yield from json_lines(replace(entry, names=[boats[name] for name in entry.names]))


async def _feed(service: Service, seed: int, rate: int) -> None:
    lines = regatta(seed)
    size = max(rate // _REQUESTS_A_SECOND, 1)
    while True:
        body = b"\n".join(next(lines) for _ in range(size))
        await asyncio.gather(service.submit(body), asyncio.sleep(size / rate))
