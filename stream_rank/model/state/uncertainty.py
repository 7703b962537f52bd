"""Scores as readers see them, and how their variances grow between comparisons.

`board.wander` is the running sum of the variance by which a true score is thought to change.
"""

import math

from stream_rank.compiled.scalars import square
from stream_rank.compiled.unmanaged import inline
from stream_rank.model.state.records import Board, Item

Z95 = 1.959963984540054

_Z90 = 1.6448536269514722


@inline
def variance_now(board: Board, item: Item) -> float:
    if not item.comparisons and not item.seeded:
        return board.prior_variance
    growth = 0.0 if board.in_batches else max(board.wander - item.wander, 0.0)
    return min(item.variance + growth, max(item.variance, 4 * board.prior_variance))


@inline
def publish(board: Board, item: Item, score: float, variance: float) -> None:
    """Fix what readers see of the item until its next comparison."""
    item.score, item.variance, item.wander = score, variance, board.wander
    item.era_level = board.active_level


@inline
def covering(bias: float, variance: float) -> float:
    """The variance to report for a score that lies `bias` from an estimate with this variance.

    Its 95% interval about the score then holds 95% of the estimate's distribution.
    """
    error = math.sqrt(variance) + 1e-15
    reach = abs(bias) + error * (_Z90 + (Z95 - _Z90) * math.exp(-4 * abs(bias) / error))
    return square(reach / Z95)
