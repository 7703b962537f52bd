"""Runs of correlated results on one pair, such as several people's votes on one task.

They look like fast drift and like strong evidence, and are neither. The board measures how far
a pair's surprise echoes that pair's recent surprises, as Newey and West's estimator does.
"""

from stream_rank.compiled.scalars import square
from stream_rank.compiled.unmanaged import inline
from stream_rank.model.state.records import Board, Pair

_WINDOW = 8000
_MOST_ROUNDS = 64
_FADING = 0.98
_SIGNIFICANT = 3.5


@inline
def _nearness(board: Board, pair: Pair) -> float:
    """Nearly 1 for the pair just seen, down to 0 for a gap that would be ordinary."""
    ordinary = min((board.pairs - 1) / 2, _MOST_ROUNDS * board.round_length)
    gap = board.events - pair.last_event - 1
    if gap >= ordinary or pair.echo == 0:
        return 0.0
    part = gap / ordinary
    return float(_FADING * (1 - (part * part) * (part * part)))


@inline
def measure_echo(board: Board, pair: Pair, surprise: float) -> bool:
    """Set `board.trust`: what an event is worth, as a share of an independent one.

    `surprise` is outcome - forecast for the pair's item i. Returns False if this event looks like
    an echo. That does not depend on its outcome.
    """
    near = _nearness(board, pair)
    fresh = near == 0 or board.trust == 1
    echo, count = near * pair.echo, min(board.events + 1, _WINDOW)
    share = 1 / count
    board.echoes += share * (surprise * echo - board.echoes)
    board.surprises += share * (square(surprise) - board.surprises)
    pair.echo = echo + surprise
    excess = 2 * board.echoes / (board.surprises + 1e-3)
    significant = excess > 0 and square(excess) * count > _SIGNIFICANT**2
    board.trust = 1 / (1 + excess) if significant else 1.0
    return bool(fresh)
