"""Tracking error beside the oracle's, and how often the 95% intervals hold the truth."""

import numpy as np

from benchmarks.page import Page
from benchmarks.tracking.oracle import oracle_leads
from benchmarks.tracking.worlds import Stream, World
from stream_rank import Tracker

DRIFTING = {
    "slow walk (0.02)": World(rounds=4000, walk=0.02),
    "walk (0.06)": World(rounds=2000, walk=0.06),
    "fast walk (0.2)": World(walk=0.2),
    "10 items": World(10, 4000, walk=0.1),
    "1,000 items": World(1000, 300, walk=0.2),
    "spread 0.3": World(spread=0.3, walk=0.1),
    "spread 3, walk 0.5": World(spread=3, walk=0.5),
    "skewed": World(walk=0.1, schedule="skewed"),
    "sparse": World(walk=0.1, schedule="sparse"),
    "leagues": World(walk=0.1, schedule="leagues"),
    "ladder": World(walk=0.1, schedule="ladder"),
}
STEADY = {
    "100 items": World(rounds=2000),
    "10 items": World(10, 4000),
    "10 items, 40 rounds": World(10, 40),
    "10,000 items, 10 rounds": World(10_000, 10),
    "spread 0.3": World(spread=0.3),
    "spread 3": World(spread=3),
    "spread 0.3, 3,000 items, 10 rounds": World(3000, 10, spread=0.3),
    "spread 3, 3,000 items, 20 rounds": World(3000, 20, spread=3),
    "skewed": World(schedule="skewed"),
    "sparse": World(schedule="sparse"),
    "leagues": World(schedule="leagues"),
    "ladder": World(schedule="ladder"),
    "ladder, 500 items, 200 rounds": World(500, 200, schedule="ladder"),
    "bursts": World(votes=5),
    "bursts, 300 tasks interleaved": World(votes=5, open_tasks=300),
}
_ITEMS_IN_ALL, _MOST_SEEDS = 600, 30


def covered(tracker: Tracker, stream: Stream) -> np.ndarray:
    """For each active item, whether its interval holds the truth. Only differences are known."""
    rows = tracker.leaderboard(inactive=False)
    gaps = np.array([row["score"] - stream.truth[-1, int(row["item"])] for row in rows])
    return np.abs(gaps - gaps.mean()) <= [row["high"] - row["score"] for row in rows]


def measure(world: World, methods: list[str]) -> list[str]:
    """The adaptive method's error over the oracle's, and each method's coverage."""
    squares, hits = np.zeros(2), {method: [] for method in methods}
    for seed in range(min(-(-_ITEMS_IN_ALL // world.items), _MOST_SEEDS)):
        stream = world.stream(seed)
        for method in methods:
            tracker = Tracker(method)
            p = tracker.update_many(stream.a, stream.b, stream.outcome)
            hits[method].extend(covered(tracker, stream))
            if method == "adaptive":
                errors = [np.log(p / (1 - p)), oracle_leads(world, stream)] - stream.leads
                squares += np.mean(errors[:, len(p) // 2 :] ** 2, axis=1)
    ratio = f"{np.sqrt(squares[0] / squares[1]):.2f}"
    return [ratio, *(f"{np.mean(hits[method]):.1%}" for method in methods)]


def report(page: Page) -> None:
    rows = [[name, *measure(world, ["adaptive"])] for name, world in DRIFTING.items()]
    page.table("drifting", ["stream", "error ÷ oracle's", "coverage"], rows)
    methods = ["adaptive", "static", "classic"]
    rows = [[name, *measure(world, methods)] for name, world in STEADY.items()]
    header = ["stream", "error ÷ oracle's", *(f"coverage: {method}" for method in methods)]
    page.table("steady", header, rows)
