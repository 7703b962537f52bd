"""Simulated streams whose true scores are known at every event."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Stream(NamedTuple):
    a: np.ndarray
    b: np.ndarray
    outcome: np.ndarray
    turn: np.ndarray
    """Each event's row of `truth`."""
    truth: np.ndarray

    @property
    def leads(self) -> np.ndarray:
        return self.truth[self.turn, self.a] - self.truth[self.turn, self.b]


@dataclass(frozen=True)
class World:
    items: int = 100
    rounds: int = 1000
    """Comparisons for each item, on average."""
    spread: float = 1.0
    walk: float = 0.0
    """Standard deviation of a score's change over 100 rounds."""
    schedule: str = "uniform"
    votes: int = 1
    """Correlated votes on each task."""
    open_tasks: int = 1
    """Tasks whose votes are interleaved."""

    def stream(self, seed: int) -> Stream:
        random = np.random.default_rng(seed)
        tasks = self.items * self.rounds // 2 // self.votes
        start = random.normal(0, self.spread, self.items)
        truth = start + random.normal(0, self.walk / 10, (self.rounds, self.items)).cumsum(0)
        a, b = self._pairs(random, start, tasks)
        task = np.repeat(np.arange(tasks), self.votes)
        task = task[np.argsort(task + (self.open_tasks - 1) * random.random(len(task)))]
        turn = np.arange(len(task)) * self.rounds // len(task)
        a, b = a[task], b[task]
        p = sigmoid(truth[turn, a] - truth[turn, b])
        # Most votes on a task share one draw, which leaves each vote's own chance as it is.
        shared = random.random(len(task)) < 0.7
        draws = np.where(shared, random.random(tasks)[task], random.random(len(task)))
        return Stream(a, b, 1.0 * (draws < p), turn, truth)

    def _pairs(self, random, start: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        items = self.items
        a = random.integers(items, size=count)
        anyone = (a + random.integers(1, items, size=count)) % items
        match self.schedule:
            case "uniform":
                return a, anyone
            case "skewed":  # by Zipf's law
                shares = 1 / np.arange(1, items + 1)
                a, b = random.choice(items, (2, count), p=shares / shares.sum())
                return a, np.where(a == b, (a + random.integers(1, items, size=count)) % items, b)
            case "sparse":  # six opponents each
                rings = np.array([random.permutation(items) for _ in range(3)])
                ring = random.integers(3, size=count)
                return rings[ring, a], rings[ring, (a + 1) % items]
            case "leagues":  # of ten, with 2% of the games between them
                inside = a - a % 10 + (a + random.integers(1, 10, size=count)) % 10
                return a, np.where(random.random(count) < 0.02, anyone, inside)
            case "ladder":  # only against the nearest fifth in strength
                order, gap = np.argsort(start), random.integers(1, items // 10 + 1, size=count)
                lower = random.integers(items - gap)
                return order[lower], order[lower + gap]
        raise ValueError(self.schedule)


def sigmoid(z):
    return 1 / (1 + np.exp(-z))
