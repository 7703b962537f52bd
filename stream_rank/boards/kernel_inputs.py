"""Events whose items are numbered, in the form that the model's kernels take."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from stream_rank.boards.numbering import Numbering, everyone
from stream_rank.events.batch import Batch
from stream_rank.model.state.fields import Flags
from stream_rank.model.state.inputs import Comparisons, Lineups


def comparisons_of(batch: Batch) -> Comparisons:
    count = len(batch.a)
    p_a, p_draw, margin = np.empty(count), np.empty(count), np.empty(count)
    if batch.score_a is None or batch.score_b is None:
        margin.fill(np.nan)
    else:
        np.subtract(batch.score_a, batch.score_b, out=margin)
    return Comparisons(
        np.ascontiguousarray(batch.a, np.int32),
        np.ascontiguousarray(batch.b, np.int32),
        np.ascontiguousarray(batch.outcome, np.float64),
        np.ascontiguousarray(batch.weight, np.float64),
        np.ascontiguousarray(batch.neutral, np.bool_),
        np.ascontiguousarray(batch.time, np.float64),
        margin,
        p_a,
        p_draw,
    )


def runs_of(batch: Batch, features: Numbering) -> Iterator[tuple[int, int, Lineups | None]]:
    """The start and stop of each run of plain pairs, and of each run of others with its lineups.

    New features are numbered. A race has no side that they could favour, so its own are ignored.
    """
    if batch.lineups is None and batch.features is None:
        yield 0, len(batch.a), None
        return
    members = everyone(batch)
    is_contest: Flags = members.lengths > 2
    offsets, codes, values = np.zeros(len(batch) + 1, np.int64), np.zeros(0, np.int32), np.zeros(0)
    if batch.features is not None:
        offsets, values = batch.features.offsets, batch.features["value"]
        codes = features.numbers_of(batch.feature_names, batch.features["feature"]) + np.int32(1)
        is_contest |= batch.features.lengths > 0
    lineups = Lineups(
        members.offsets,
        members["item"],
        members["side"],
        members["rank"],
        np.array(offsets, np.int64),
        codes,
        np.array(values, np.float64),
    )
    start = 0
    for stop in [*(np.flatnonzero(is_contest[1:] != is_contest[:-1]) + 1).tolist(), len(batch)]:
        yield start, stop, lineups if is_contest[start] else None
        start = stop


class SingleEvent:
    """Arrays for one event at a time."""

    def __init__(self) -> None:
        kinds = np.int32, np.int32, np.float64, np.float64, np.bool_, *[np.float64] * 4
        self.arrays = Comparisons._make(np.zeros(1, kind) for kind in kinds)
        # Memory views are the quickest way to single cells.
        self._cells: list[Any] = [array.data for array in self.arrays[:7]]

    def fill(
        self,
        a: int,
        b: int,
        outcome: float,
        weight: float,
        neutral: bool,
        time: float,
        margin: float,
    ) -> None:
        left, right, outcomes, weights, neutrals, times, margins = self._cells
        left[0], right[0], outcomes[0], weights[0] = a, b, outcome, weight
        neutrals[0], times[0], margins[0] = neutral, time, margin


def single_lineups(
    sides: Sequence[Sequence[str]],
    ranks: Sequence[int] | None,
    values: Mapping[str, float],
    items: Numbering,
    features: Numbering,
) -> Lineups:
    """Those of one event. New items and features are numbered."""
    item = [items.of(name) for side in sides for name in side]
    side = [k for k, members in enumerate(sides) for _ in members]
    rank = [ranks[k] for k in side] if ranks else [0] * len(side)
    return Lineups(
        np.array([0, len(item)], np.int64),
        np.array(item, np.int32),
        np.array(side, np.int32),
        np.array(rank, np.int32),
        np.array([0, len(values)], np.int64),
        np.array([features.of(name) + 1 for name in values], np.int32),
        np.array(list(values.values()), np.float64),
    )
