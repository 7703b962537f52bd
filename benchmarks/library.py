"""The Tracker's speed beside openskill, and how its cost grows with the board."""

import statistics
import time
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial

import evalica
import numpy as np
from openskill.models import PlackettLuce

from benchmarks.page import Page, arguments
from stream_rank import Tracker
from stream_rank.boards.board import Board
from stream_rank.boards.warm_up import warm_up
from stream_rank.events.batch import Batch
from stream_rank.model.settings import Settings

EVENTS = 2_000_000
REPEATS = 3

Columns = tuple[list[str], list[str], np.ndarray]


def numbered(items: int, events: int, seed: int = 0) -> tuple[np.ndarray, ...]:
    truth, random = np.random.default_rng(0).normal(size=items), np.random.default_rng(seed + 1)
    a = random.integers(items, size=events, dtype=np.int32)
    b = (a + random.integers(1, items, size=events, dtype=np.int32)) % items
    return a, b, 1.0 * (random.random(events) < 1 / (1 + np.exp(truth[b] - truth[a])))


def named(items: int, events: int, hub: bool = False) -> Columns:
    a, b, outcome = numbered(items, events)
    names = np.array([f"item-{k}" for k in range(items)], object)
    return ["hub"] * events if hub else names[a].tolist(), names[b].tolist(), outcome


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def costs(works: dict[str, tuple[Callable[[], object], int]]) -> dict[str, float]:
    """Microseconds for each event. The works take turns, so that a busy spell is shared."""
    rounds = [[seconds(work) / events for work, events in works.values()] for _ in range(REPEATS)]
    return dict(zip(works, 1e6 * np.median(rounds, axis=0), strict=True))


def many(columns: Columns, times: int = 1) -> None:
    tracker = Tracker()
    for _ in range(times):
        tracker.update_many(*columns)


def one_by_one(events: list[tuple[str, str, float]]) -> None:
    tracker = Tracker()
    for a, b, outcome in events:
        tracker.update(a, b, outcome)


def with_openskill(events: Iterable[tuple[list[str], list[str], float]]) -> None:
    model = PlackettLuce()
    players = defaultdict(model.rating)
    for a, b, outcome in events:
        teams = [[players[name] for name in side] for side in (a, b)]
        model.predict_win(teams)
        first, second = model.rate(teams, ranks=[1 - outcome, outcome])
        players.update(zip(a + b, first + second, strict=True))


def beside(work: str, found: dict[str, float]) -> list[list[str]]:
    """Rows of speeds, as multiples of the first program's."""
    peer = next(iter(found.values()))
    return [[work, name, f"{cost:.2f}", f"{peer / cost:.1f}×"] for name, cost in found.items()]


def pairs() -> list[list[str]]:
    a, b, outcome = columns = named(1000, EVENTS)
    events = list(zip(a[:200_000], b, outcome.tolist(), strict=False))
    singles = [([first], [second], share) for first, second, share in events[:50_000]]
    winners = [evalica.Winner.X if share else evalica.Winner.Y for share in outcome]
    works = {
        "openskill: predict, then rate": (partial(with_openskill, singles), len(singles)),
        "evalica's compiled Elo": (partial(evalica.elo, a, b, winners), EVENTS),
        "`update`": (partial(one_by_one, events), len(events)),
        "`update_many`": (partial(many, columns), EVENTS),
    }
    return beside("pairs", costs(works))


def teams(items: int = 1000, size: int = 5, count: int = 200_000) -> list[list[str]]:
    random = np.random.default_rng(0)
    # Steps of less than a tenth of the way round never reach a player twice.
    steps = random.integers(1, items // (2 * size), (count, 2 * size))
    players = (random.integers(items, size=(count, 1)) + steps.cumsum(axis=1)) % items
    lead = random.normal(size=items)[players] @ np.repeat([1 / size, -1 / size], size)
    outcome = 1.0 * (random.random(count) < 1 / (1 + np.exp(-lead)))
    names = np.array([f"item-{k}" for k in range(items)], object)[players]
    a, b = names[:, :size].tolist(), names[:, size:].tolist()
    events = list(zip(a[:10_000], b, outcome.tolist(), strict=False))
    works = {
        "openskill: predict, then rate": (partial(with_openskill, events), len(events)),
        "`update`": (partial(one_by_one, events), len(events)),
        "`update_many`": (partial(many, (a, b, outcome)), count),
    }
    return beside("five against five", costs(works))


def growth() -> list[list[str]]:
    base = named(1000, EVENTS)
    found = costs(
        {
            "1,000 items": (partial(many, base), EVENTS),
            "10,000 items": (partial(many, named(10_000, EVENTS)), EVENTS),
            "a million items": (partial(many, named(1_000_000, EVENTS)), EVENTS),
            "one item with 100,000 opponents": (
                partial(many, named(100_000, EVENTS, True)),
                EVENTS,
            ),
        }
    )
    found["1,000 items, ten times the events"] = seconds(partial(many, base, 10)) / EVENTS * 1e5
    return relative(found)


def relative(found: dict[str, float]) -> list[list[str]]:
    first = next(iter(found.values()))
    return [[name, f"{cost:.2f}", f"{cost / first:.1f}×"] for name, cost in found.items()]


def on_boards(boards: int, size: int, events: int) -> None:
    """As the service and `rank` do it: batches of this size, each split by board."""
    a, b, outcome = numbered(20, events)
    board = np.random.default_rng(0).integers(boards, size=events, dtype=np.int32)
    columns = a, b, outcome, np.ones(events), np.ones(events, np.bool_), np.full(events, np.nan)
    names = [str(k) for k in range(max(boards, 20))]
    batch = Batch(names[:boards], board, names[:20], *columns, np.arange(events))
    held = defaultdict(partial(Board, Settings.of()))
    for start in range(0, events, size):
        for name, own in batch.take(slice(start, start + size)).by_board():
            held[name].apply(own)


def boards() -> list[list[str]]:
    rows = []
    for size, events in (250_000, EVENTS), (10_000, EVENTS // 4):
        works = {
            str(count): (partial(on_boards, count, size, events), events) for count in (1, 1000)
        }
        one, thousand = costs(works).values()
        work = f"1,000 boards in batches of {size:,}, beside one board"
        rows.append([work, f"{thousand:.2f}", f"{thousand / one:.1f}×"])
    return rows


def large_board(page: Page) -> None:
    events = named(100_000, EVENTS // 2 + 1000 * REPEATS)
    columns, more = [one[: EVENTS // 2] for one in events], [one[EVENTS // 2 :] for one in events]
    rows = []
    for method in "adaptive", "static", "classic":
        tracker, reads = Tracker(method), []
        tracker.update_many(*columns)
        tracker.leaderboard(100)
        for turn in range(REPEATS):
            tracker.update_many(*(one[1000 * turn : 1000 * (turn + 1)] for one in more))
            reads.append(seconds(lambda t=tracker: (t.metrics(), t.leaderboard(100))))
        state = tracker._ratings._model.state
        pair = (state.pairs.nbytes + state.slots.nbytes) / tracker.metrics()["pairs"]
        read = statistics.median(reads) * 1000
        rows.append([method, f"{read:,.0f} ms", f"{pair:.0f}", f"{state.items.itemsize}"])
    header = ["100,000 items, a million pairs", "metrics and a page", "bytes a pair", "an item"]
    page.table("large board", header, rows)


def report(page: Page) -> None:
    for method in "adaptive", "static", "classic":
        warm_up(Settings.of(method))
    page.table("library", ["events", "program", "µs an event", "speed"], pairs() + teams())
    page.table("growth", ["work", "µs an event", "cost"], growth() + boards())
    large_board(page)


if __name__ == "__main__":
    report(Page(arguments(__doc__).parse_args().write, "benchmarks.md"))
