"""Scores and metrics over time: frames taken at set event counts, and thinned as they age."""

import bisect
import functools
import math
import operator
from typing import Any, NamedTuple

import numpy as np

from stream_rank.compiled.unmanaged import Direct
from stream_rank.model.metrics.measures import (
    CHANGE,
    METRICS,
    OWN,
    centre,
    changes,
    level_gap,
    survey,
    true_errors,
)
from stream_rank.model.model import Model
from stream_rank.model.state.fields import Flags, Floats, Singles

DRIFT_WINDOW = 100
"""Rounds over which change is measured; half the stream while that is shorter."""
MOVEMENT_WINDOW = 10
"""Rounds over which places gained and lost are counted."""
MOST_FRAMES = 160
MOST_SCORES = 2_000_000
"""Large boards keep fewer frames, so as to hold this many scores; never fewer than 8 frames."""

_FEWEST_FRAMES = 8
_FEWEST_BATCHES = 2
_CHURN_SAMPLE = 64
_NO_SCORES: Singles = np.zeros(0, np.float32)
_TRUE_FROM = len(OWN) + len(CHANGE)
_CENTRE, _CHANGES = Direct(centre), Direct(changes)
_ROUNDS = operator.attrgetter("rounds")


class Frame(NamedTuple):
    """Never changed once it is made."""

    events: int
    rounds: float
    time: float
    metrics: Floats
    scores: Singles
    truth: Singles
    """On the scores' level, and NaN where it is unknown. Empty without a reference."""


class Look(NamedTuple):
    scores: Floats
    active: Flags
    metrics: Floats
    """With only those of `OWN` filled in."""
    level: float
    """The model's own mean score of the active items, if scores are relative to it; else 0."""
    in_batches: bool


@functools.cache
def _survey_of(method: str) -> Direct:
    """Each method has records of its own type."""
    return Direct(survey)


def look(model: Model) -> Look:
    count = model.count("items")
    scores, active, metrics = np.empty(count), np.empty(count, np.bool_), np.empty(len(METRICS))
    state, survey = model.state, _survey_of(model.settings.method).call
    batches = survey(state.board, state.items, model.settings.forgets, scores, active, metrics)
    level, in_batches = 0.0, batches >= _FEWEST_BATCHES
    if count and (timeless := model.method.timeless_scores):
        if in_batches and model.settings.half_life is None:
            scores = timeless(state)
        level = _CENTRE.call(state.board, state.items, scores, active)  # Newcomers inflate scores.
    return Look(scores, active, metrics, level, in_batches)


def complete(
    metrics: Floats,
    scores: Floats,
    active: Flags,
    truth: Floats | None,
    since: tuple[Singles, float],
    sample: int,
) -> Singles:
    """Fill in the rest of the metrics. Returns the truth as a frame holds it."""
    change = _CHANGES.call(since[0], scores, active, since[1], sample)
    metrics[len(OWN)], metrics[len(OWN) + 1] = change
    if truth is None:
        metrics[_TRUE_FROM:] = math.nan
        return _NO_SCORES
    metrics[_TRUE_FROM:] = true_errors(scores, active, truth)
    return (truth + level_gap(scores, active, truth)).astype(np.float32)


def time_of(model: Model) -> float:
    return model.number("latest") if model.count("times") else math.nan


class History:
    def __init__(self, frames: list[Frame]) -> None:
        self.frames = frames

    def window(self, rounds: float, length: float = DRIFT_WINDOW) -> tuple[Singles, float]:
        """The scores at the start of a window that ends now, and the rounds since then."""
        if not self.frames:
            return _NO_SCORES, 0.0
        start = max(rounds - length, rounds / 2)
        frame = self.frames[max(bisect.bisect(self.frames, start, key=_ROUNDS) - 1, 0)]
        return frame.scores, rounds - frame.rounds

    def record(self, model: Model, truth: Floats | None) -> None:
        """Take a frame, and set the event count at which the next is due."""
        events, rounds = model.count("events"), model.number("rounds")
        scores, active, metrics, level, in_batches = look(model)
        levelled = complete(metrics, scores, active, truth, self.window(rounds), _CHURN_SAMPLE)
        frame = Frame(events, rounds, time_of(model), metrics, scores.astype(np.float32), levelled)
        count = len(scores)
        # A frame costs time in proportion to the items, so the gap must grow with them. A race
        # costs and tells as much as several pairs, and so counts as several.
        pairs = events
        if model.count("contests"):
            pairs = max(int(model.items["comparisons"].sum()) // 2, 1)
        young, old = min(pairs // 5, max(256, count // 2)), min(pairs // 256, max(5 * count, 4096))
        gap = max(max(young, old, count // 8) * events // max(pairs, 1), 3)
        model.note_frame(level, in_batches, events + gap)
        self.frames.append(frame)
        most = max(min(MOST_FRAMES, MOST_SCORES // max(count, 1)), _FEWEST_FRAMES)
        if len(self.frames) > most:
            self._thin(most)

    def _thin(self, most: int) -> None:
        """Keep the newest frames, and about as many again spread evenly over the whole stream."""
        recent = most * 3 // 8
        width = 1 << (self.frames[-1].events // recent).bit_length()
        firsts: dict[int, Frame] = {}
        for frame in self.frames[:-recent]:
            firsts.setdefault(frame.events // width, frame)
        self.frames = [*firsts.values(), *self.frames[-recent:]]

    def dump(self) -> dict[str, Any]:
        columns = list(zip(*self.frames, strict=True)) or [()] * len(Frame._fields)
        events, rounds, times, metrics, scores, truth = columns
        table = np.array(metrics, np.float64).reshape(-1, len(METRICS))
        table[np.isnan(table)] = math.nan  # A NaN's sign depends on the processor.
        return {
            "events": np.array(events, np.int64),
            "rounds": np.array(rounds, np.float64),
            "time": np.array(times, np.float64),
            "metrics": dict(zip(METRICS, table.T, strict=True)),
            "scores": _joined(scores),
            "truth": _joined(truth),
        }

    @classmethod
    def restore(cls, stored: dict[str, Any], items: int) -> "History":
        """Raises ValueError, TypeError or KeyError if `dump` cannot have written this."""
        events = np.asarray(stored["events"]).astype(np.int64, casting="equiv")
        columns = [stored["rounds"], stored["time"], *(stored["metrics"][name] for name in METRICS)]
        table = np.array(columns, np.float64).T
        scores, truth = _split(stored["scores"], items), _split(stored["truth"], items)
        if events.shape != table.shape[:-1] or events.ndim != 1 or (np.diff(events) <= 0).any():
            raise ValueError("the history is out of order")
        if np.isinf(table).any() or not all(np.isfinite(part).all() for part in scores):
            raise ValueError("the history is out of range")
        rows = zip(events.tolist(), table, scores, truth, strict=True)
        return cls(
            [
                Frame(n, float(row[0]), float(row[1]), row[2:].copy(), *rest)
                for n, row, *rest in rows
            ]
        )


def _joined(parts: Any) -> dict[str, Any]:
    lengths = np.array([len(part) for part in parts], np.int64)
    return {"lengths": lengths, "values": np.concatenate([_NO_SCORES, *parts])}


def _split(joined: dict[str, Any], longest: int) -> list[Singles]:
    lengths = np.asarray(joined["lengths"]).astype(np.int64, casting="equiv")
    values = np.asarray(joined["values"]).astype(np.float32, casting="equiv")
    if ((lengths < 0) | (lengths > longest)).any() or values.shape != (lengths.sum(),):
        raise ValueError("the history does not match the items")
    return [part.copy() for part in np.split(values, np.cumsum(lengths))[:-1]]
