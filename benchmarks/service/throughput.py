"""Kafka to leaderboard, beside other consumers of the same topic."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.page import Page
from benchmarks.service.load import comparisons, fill
from stream_rank import Tracker
from tests.support.group import Group, settle

REPEATS = 3
SINGLES, BATCHED, FOR_FAUST = 2_000_000, 6_000_000, 30_000


def drain(source: Group, count: int, workers: int = 1) -> float:
    """Events a second that a new group takes from a full topic, after its first."""
    with Group(source.broker, source.partitions) as group:
        group.topic = source.topic
        started = [group.worker("--snapshot-interval=2s", wait=False) for _ in range(workers)]

        def applied() -> int:
            status = started[0].get("/api/status")
            return status["ready"] and status["workers"] == workers and status["events"]

        first, since = started[0].wait_until(applied, 300), time.perf_counter()
        started[0].wait_until(lambda: applied() >= count, 600)
        rate = (count - first) / (time.perf_counter() - since)
        settle(started[0], count, workers)
        group.close()
        group.delete(group.log)
        return rate


def peer(name: str, source: Group, count: int) -> float:
    script = Path(__file__).with_name("peers") / f"{name}.py"
    arguments = map(str, (source.broker, source.topic, count, source.partitions))
    with tempfile.TemporaryDirectory() as folder:
        output = subprocess.check_output([sys.executable, script, *arguments], cwd=folder)
    return float(output)


def library(columns: list[list[object]]) -> float:
    tracker, started = Tracker(), time.perf_counter()
    tracker.update_many(*columns)
    return len(columns[0]) / (time.perf_counter() - started)


def report(page: Page, broker: str) -> None:
    lines = comparisons(BATCHED, 1_000)
    decoded = [json.loads(line) for line in lines[:SINGLES]]
    columns = [[event[key] for event in decoded] * 3 for key in ("a", "b", "outcome")]
    singles, batched, many, few = (Group(broker, partitions=8) for _ in range(4))
    fill(singles, lines[:SINGLES])
    fill(batched, lines, 1_000)
    fill(many, comparisons(SINGLES, 20, boards=1_000))
    fill(few, comparisons(BATCHED, 1_000, boards=16), 1_000)
    del lines, decoded
    runs = {
        "single": lambda: drain(singles, SINGLES),
        "faust": lambda: peer("faust_elo", singles, FOR_FAUST),
        "bare": lambda: peer("bare", singles, SINGLES),
        "batched": lambda: drain(batched, BATCHED),
        "library": lambda: library(columns),
        "many": lambda: drain(many, SINGLES),
        "one worker": lambda: drain(few, BATCHED),
        "two workers": lambda: drain(few, BATCHED, workers=2),
    }
    rounds = [{name: run() for name, run in runs.items()} for _ in range(REPEATS)]
    rate = {name: statistics.median(one[name] for one in rounds) for name in runs}
    rows = [
        ("1 event a record", "single", "Faust with a Record and a Table", "faust", "30×"),
        ("1 event a record", "single", "aiokafka, decoding only", "bare", "0.33×"),
        ("1,000 events a record", "batched", "`update_many`", "library", "0.5×"),
        ("1,000 boards, 1 event a record", "many", "one board", "single", "0.33×"),
        ("two workers, 16 boards, 1,000 a record", "two workers", "one worker", "one worker", ""),
    ]
    page.table(
        "kafka",
        ["work", "events/s", "beside", "events/s", "ratio", "target"],
        [
            [work, f"{rate[a]:,.0f}", beside, f"{rate[b]:,.0f}", f"{rate[a] / rate[b]:.2f}×", goal]
            for work, a, beside, b, goal in rows
        ],
    )
