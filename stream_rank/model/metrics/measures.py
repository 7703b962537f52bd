"""A board's metrics, read off its state. NaN stands for one that is not defined yet."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from stream_rank.compiled import jit
from stream_rank.compiled.scalars import square
from stream_rank.compiled.unmanaged import brief_kernel, kernel
from stream_rank.model.filter.trend import drift_of
from stream_rank.model.metrics.distances import (
    kendall_distance,
    rank_error,
    top_k_recall,
    weight_error,
)
from stream_rank.model.state.fields import Flags, Floats, Singles, Table
from stream_rank.model.state.idleness import finished_batches, is_active
from stream_rank.model.state.records import CALIBRATION_BINS, NO_TIME, Board, Item
from stream_rank.model.state.uncertainty import variance_now

OWN = (
    "log_loss",
    "brier_score",
    "accuracy",
    "calibration_error",
    "residual_norm",
    "standard_error",
    "drifting_items",
    "memory_rounds",
    "advantage",
)
CHANGE = ("drift_rate", "rank_churn")
TRUE = ("weight_error", "rank_error", "top_k_recall")
METRICS = OWN + CHANGE + TRUE

TOP_K = 10


@brief_kernel
def survey(
    boards: Table[Board],
    items: Table[Item],
    forgets: bool,
    scores: Floats,
    active: Flags,
    metrics: Floats,
) -> int:
    """Fill in each item's score and activity, and the metrics of `OWN`.

    Returns `finished_batches`.
    """
    board = boards[0]
    variance, counted, drifting, batches = 0.0, 0, 0, finished_batches(board, items)
    for k in range(len(scores)):
        item = items[k]
        scores[k] = item.score
        active[k] = not forgets or batches > 0 or is_active(board, item)
        if active[k]:
            variance += variance_now(board, item)
            counted += 1
            drifting += item.trend != 0
    miscalibration = 0.0
    for k in range(CALIBRATION_BINS):
        miscalibration += abs(board.calibration[k])
    defined = 1.0 if board.events else math.nan
    memory = board.memory
    if board.timed:
        memory = memory * board.rounds / board.seconds if board.seconds else math.inf
    metrics[0] = defined * board.log_loss
    metrics[1] = defined * board.brier_score
    metrics[2] = board.correct / board.decided if board.decided else math.nan
    metrics[3] = defined * miscalibration
    metrics[4] = math.sqrt(board.residual) if board.row_steps else math.nan
    metrics[5] = math.sqrt(variance / counted) if counted else math.nan
    metrics[6] = drifting
    metrics[7] = defined * memory if forgets and memory < math.inf else math.nan
    metrics[8] = board.advantage
    return batches


@kernel
def describe(
    boards: Table[Board], items: Table[Item], figures: Floats, counts: NDArray[np.int64]
) -> None:
    """For each item: its variance, drift, neglect and last time; its comparisons, trend and record.

    Neglect is the time that it has waited, times its variance.
    """
    board = boards[0]
    for k in range(counts.shape[1]):
        item = items[k]
        idle = (board.events - item.last_event) / board.round_length
        figures[0, k], figures[1, k] = variance_now(board, item), drift_of(item)
        figures[2, k] = (idle + 1) * item.variance
        figures[3, k] = math.nan if item.last_time == NO_TIME else item.last_time
        counts[0, k], counts[1, k] = item.comparisons, item.trend
        counts[2, k], counts[3, k], counts[4, k] = item.wins, item.draws, item.losses


@functools.partial(jit.kernel, nogil=False)  # brief too, but it allocates
def changes(
    then: Singles, now: Floats, active: Flags, rounds: float, sample: int
) -> tuple[float, float]:
    """The metrics of `CHANGE`, over at most `sample` evenly spaced active items."""
    count = 0
    for k in range(len(then)):
        count += active[k]
    size = min(count, sample)
    if size < 2 or not rounds > 0:
        return math.nan, math.nan
    before, after = np.empty(size), np.empty(size)
    taken, seen, moved, squared = 0, 0, 0.0, 0.0
    for k in range(len(then)):
        if active[k]:
            if seen * size >= taken * count and taken < size:
                before[taken], after[taken] = then[k], np.float32(now[k])
                moved += after[taken] - before[taken]
                squared += square(after[taken] - before[taken])
                taken += 1
            seen += 1
    variance = max(squared - square(moved) / size, 0.0) / (size - 1)
    return math.sqrt(variance * 100 / rounds), kendall_distance(before, after)


def true_errors(scores: Floats, active: Flags, truth: Floats) -> tuple[float, float, float]:
    """The metrics of `TRUE`, over the active items whose truth is not NaN."""
    known = active & ~np.isnan(truth)
    scores, truth = scores[known], truth[known]
    if len(truth) < 2:
        return math.nan, math.nan, math.nan
    top = min(TOP_K, len(truth) // 2)
    return weight_error(scores, truth), rank_error(scores, truth), top_k_recall(scores, truth, top)


def level_gap(scores: Floats, active: Flags, truth: Floats) -> float:
    """What to add to the truth to bring it to the scores' level: only differences are known."""
    gaps = (scores - truth)[active]
    gaps = gaps[~np.isnan(gaps)]
    return float(gaps.mean()) if len(gaps) else 0.0


@brief_kernel
def centre(boards: Table[Board], items: Table[Item], scores: Floats, active: Flags) -> float:
    """Measure each score from those of the items active in its day. Returns today's mean."""
    level, count = 0.0, 0
    for k in range(len(scores)):
        level, count = level + scores[k] * active[k], count + active[k]
    level /= max(count, 1)
    for k in range(len(scores)):
        scores[k] += boards[0].origin - (level if active[k] else items[k].era_level)
    return level
