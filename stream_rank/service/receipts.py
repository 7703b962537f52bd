"""Tells each request what became of its events."""

import asyncio
from collections import Counter
from urllib.parse import quote

import aiohttp
import msgspec
import numpy as np
from yarl import URL

from stream_rank.boards.outcome import Outcome
from stream_rank.events.batch import Rejection
from stream_rank.service.intake import Taken
from stream_rank.web.backend import OUTCOME_SECONDS, Backend, Receipt, Unavailable


def receipts(bodies: int, taken: Taken, outcome: Outcome | None) -> list[Receipt]:
    """A receipt for each body. An event for several boards is accepted if any of them took it."""
    known, outcome = outcome is not None, outcome or Outcome()
    places, rows = np.unique(taken.places, return_counts=True)
    refusals = Counter(one.record << 32 | one.index for one in outcome.rejections)
    rows[places.searchsorted(list(refusals))] -= np.fromiter(refusals.values(), np.int64)
    accepted = np.bincount(places[rows > 0] >> 32, minlength=bodies).tolist()
    repeats = Counter(place >> 32 for place in set(outcome.repeats))
    rejections = _by_body(taken.rejections + outcome.rejections, bodies)
    warnings = _by_body(outcome.warnings, bodies)
    return [
        Receipt(accepted[k], rejections[k], repeats[k] if known else None, warnings[k])
        for k in range(bodies)
    ]


def _by_body(remarks: list[Rejection], bodies: int) -> list[list[Rejection]]:
    found: list[list[Rejection]] = [[] for _ in range(bodies)]
    for remark in sorted(remarks, key=lambda remark: remark.index):
        found[remark.record].append(remark)
    return found


async def ask_boards(backend: Backend, taken: Taken, token: str | None) -> Outcome | None:
    """The outcome of a request's log records, from the workers that hold their boards.

    A ticket identifies each record. None if any of the workers does not answer in time.
    """

    async def ask(ticket: str, board: str) -> Outcome | None:
        try:
            place = backend.locate(board)
            if not isinstance(place, str):
                return await place.outcome(ticket, OUTCOME_SECONDS)
            url = f"{place.rstrip('/')}/api/boards/{quote(board, safe='')}/outcomes/{ticket}"
            headers = {"Authorization": f"Bearer {token}"} if token else {}
            patience = aiohttp.ClientTimeout(total=OUTCOME_SECONDS + 1)
            async with aiohttp.request(
                "POST",
                URL(url, encoded=True),
                headers=headers,
                timeout=patience,
                allow_redirects=False,
            ) as response:
                if response.status != 200:
                    return None
                return msgspec.json.decode(await response.read(), type=Outcome)
        except (Unavailable, aiohttp.ClientError, TimeoutError, msgspec.DecodeError):
            return None

    whole = Outcome()
    for outcome in await asyncio.gather(*(ask(*issued) for issued in taken.tickets.items())):
        if outcome is None:
            return None
        whole.extend(outcome)
    return whole
