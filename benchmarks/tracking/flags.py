"""False alarms of the rising and falling flags, and how soon they follow a jump."""

from typing import TYPE_CHECKING

import numpy as np

from benchmarks.tracking.worlds import World, sigmoid
from stream_rank import Tracker

if TYPE_CHECKING:  # The tests use this module, and have no matplotlib.
    from benchmarks.page import Page

STEADY = {
    "100 items": World(rounds=5000),
    "10 items": World(items=10, rounds=20_000),
    "spread 0.3": World(rounds=5000, spread=0.3),
    "spread 3": World(rounds=5000, spread=3),
    "young: 200 rounds": World(items=2000, rounds=200),
    "skewed": World(rounds=5000, schedule="skewed"),
    "interleaved bursts": World(rounds=5000, votes=5, open_tasks=20),
}
_GLANCE = 10
"""Rounds between looks at the board. A flag stays up for longer."""


def false_flags(world: World, seed: int = 0) -> float:
    """Flags raised for each 10,000 comparisons of an item."""
    stream, tracker = world.stream(seed), Tracker()
    flagged, raised = set(), 0
    for part in np.array_split(np.arange(len(stream.a)), world.rounds // _GLANCE):
        tracker.update_many(stream.a[part], stream.b[part], stream.outcome[part])
        now = {(row["item"], row["trend"]) for row in tracker.leaderboard() if row["trend"]}
        raised += len(now - flagged)
        flagged = now
    return 10_000 * raised / (2 * len(stream.a))


def delays(spread: float, jump: float, seed: int, settled: int = 500) -> list[float]:
    """A tenth of the items jump, up and down by turns. Their comparisons until a flag."""
    world, jumpers = World(rounds=settled + 600, spread=spread), 10
    stream, tracker = world.stream(seed), Tracker()
    signs = np.resize([1, -1], jumpers)
    stream.truth[settled:, :jumpers] += jump * signs
    outcome = np.random.default_rng([seed, 1]).random(len(stream.a)) < sigmoid(stream.leads)
    start = np.searchsorted(stream.turn, settled)
    tracker.update_many(stream.a[:start], stream.b[:start], outcome[:start])
    before = {row["item"]: row["comparisons"] for row in tracker.leaderboard()}
    waiting = {str(item): "rising" if sign > 0 else "falling" for item, sign in enumerate(signs)}
    found = []
    for part in np.array_split(np.arange(start, len(stream.a)), 120):
        tracker.update_many(stream.a[part], stream.b[part], outcome[part])
        for row in tracker.leaderboard():
            if row["trend"] and waiting.get(row["item"]) == row["trend"]:
                del waiting[row["item"]]
                found.append(row["comparisons"] - before[row["item"]])
    return found + [np.inf] * len(waiting)


def report(page: "Page") -> None:
    """The false flags are only printed: docs/tracking.md quotes the highest rate in a sentence."""
    for name, world in STEADY.items():
        print(f"false flags in 10,000 comparisons, {name}: {false_flags(world):.2f}", flush=True)
    rows = []
    for spread, jump in (0.3, 1), (1, 1), (2, 1), (3, 1), (1, 0.5), (1, 2):
        found = np.concatenate([delays(spread, jump, seed) for seed in range(6)])
        median = f"{np.median(found):.0f}".replace("inf", "over 600")
        rows.append([f"{spread:g}", f"{jump:g}", median, f"{np.isfinite(found).mean():.0%}"])
    page.table("jumps", ["spread", "jump", "median delay", "flagged within 600"], rows)
