"""How a score's variance grows between comparisons.

A filter that remembers for a time τ and holds a variance P is right for scores that wander by a
variance of P / τ in each unit of time. `board.wander` is the running sum of that.
"""

from stream_rank.model.jit import inline
from stream_rank.model.layout import Record


@inline
def variance_now(board: Record, item: Record) -> float:
    ceiling = max(item.variance, 4 * board.prior_variance)
    if not item.comparisons:
        return float(board.prior_variance)
    return float(min(item.variance + board.wander - item.wander, ceiling))


@inline
def publish(board: Record, item: Record, score: float, variance: float) -> None:
    """Fix what readers see of the item until its next comparison."""
    item.score, item.variance, item.wander = score, variance, board.wander
    board.precision += (1 / variance - board.precision) / min(board.events + 1, 256)


@inline
def let_wander(board: Record, rate: float, elapsed: float) -> None:
    """`rate` is 1 / τ."""
    board.wander += rate * elapsed / board.precision
