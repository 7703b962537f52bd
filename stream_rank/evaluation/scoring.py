"""Scores of a run of forecasts, and how far two runs can be told apart."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stream_rank.events.batch import Batch

Floats = NDArray[np.float64]

FEWEST_EVENTS = 100
"""With fewer scored events, `margin` gives none."""
_STRETCHES = 20
_T95 = 2.093  # Student's t, for one degree of freedom fewer than there are stretches
_SUREST = 1e-6


class Split(NamedTuple):
    """The first quarter warms up, the second chooses settings, and the second half is scored."""

    tuning: slice
    scored: slice

    @classmethod
    def of(cls, events: int) -> "Split":
        return cls(slice(events // 4, events // 2), slice(events // 2, events))


def losses(p: Floats, outcome: Floats) -> Floats:
    p = np.clip(p, _SUREST, 1 - _SUREST)
    return -(outcome * np.log(p) + (1 - outcome) * np.log1p(-p))


def log_loss(p: Floats, batch: Batch, rows: slice) -> float:
    """The weighted mean loss of these rows, or 0 for none. `p` starts at the batch's first row."""
    return _mean(losses(p[rows], batch.outcome[rows]), batch.weight[rows])


def races(batch: Batch) -> NDArray[np.bool_]:
    """Which events have more than two sides.

    A race's forecast is the geometric mean of the chances given to its decided pairs. Its log-loss
    is therefore the mean over those pairs, but it has no Brier score and no favourite.
    """
    if batch.lineups is None:
        return np.zeros(len(batch), np.bool_)
    return np.diff(np.append(0, np.cumsum(batch.lineups["side"] > 1))[batch.lineups.offsets]) > 0


def brier_score(p: Floats, batch: Batch, rows: slice) -> float | None:
    weight = batch.weight[rows] * ~races(batch)[rows]
    return _mean((p[rows] - batch.outcome[rows]) ** 2, weight) if weight.any() else None


def accuracy(p: Floats, batch: Batch, rows: slice) -> float | None:
    """The share of decided events that the favourite won. An even forecast is half right."""
    winner = np.sign(batch.outcome[rows] - 0.5) * ~races(batch)[rows]
    right = (1 + winner * np.sign(p[rows] - 0.5)) / 2
    return _mean(right, batch.weight[rows] * np.abs(winner)) if winner.any() else None


def margin(p: Floats, other: Floats, batch: Batch, rows: slice) -> float | None:
    """Half the width of a 95% interval on the difference between two runs' log-losses.

    Neighbouring events are correlated, so this is the method of batch means, on long stretches.
    """
    outcome, weight = batch.outcome[rows], batch.weight[rows]
    share = weight / weight.sum()
    # The effective sample size is small if a few events carry most of the weight.
    if round(1 / (share**2).sum()) < FEWEST_EVENTS:
        return None
    gaps = losses(p[rows], outcome) - losses(other[rows], outcome)
    parts = np.array_split(share * (gaps - _mean(gaps, weight)), _STRETCHES)
    variance = sum(part.sum() ** 2 for part in parts) * _STRETCHES / (_STRETCHES - 1)
    return _T95 * float(np.sqrt(variance))


def _mean(values: Floats, weight: Floats) -> float:
    return float(np.average(values, weights=weight)) if len(values) else 0.0
