"""What a request is told of its own events."""

import asyncio
import json
import random
import sqlite3
from contextlib import closing

from stream_rank.boards.limits import BoardLimits
from stream_rank.service import intake
from stream_rank.web.backend import BACKEND
from tests.support.app import BOARD, get, post, serving, win


async def test_requests_that_wait_together_share_a_record_and_get_their_own_receipts(tmp_path):
    bodies = [[win("A", "B", k // 2), *[win("A", "A")] * (k % 3)] for k in range(40)]
    bodies.append([win("A", "B", board=["default", "second", "third"])])
    async with serving(tmp_path, rules=BoardLimits(max_boards=2)) as client:
        service = client.app[BACKEND]
        receipts = await asyncio.gather(*(service.submit(json.dumps(b).encode()) for b in bodies))
    found = [(one.accepted, len(one.rejections), one.repeats) for one in receipts]
    assert found == [*((1, k % 3, k % 2) for k in range(40)), (1, 1, 0)]
    with closing(sqlite3.connect(tmp_path / "log.sqlite3")) as db:
        assert db.execute("SELECT count(*) FROM log").fetchone() == (1,)


async def test_a_race_too_large_for_the_log_is_rejected_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(intake, "MOST_RECORD_BYTES", 1 << 20)
    names = [random.Random(k).randbytes(100).hex() for k in range(7_000)]
    async with serving(tmp_path) as client:
        receipt = await post(client, win("A", "B"), {"ranking": names}, win("B", "C"))
        (error,) = receipt["errors"]
        assert (receipt["accepted"], error["index"], error["reason"]) == (2, 2, "too_large")
        assert (await get(client, BOARD))["events"] == 2
