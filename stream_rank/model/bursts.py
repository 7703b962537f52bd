"""Runs of correlated results on one pair, such as several people's votes on one task.

They look like fast drift and like strong evidence, and are neither. The board measures how far
a pair's surprise echoes that pair's recent surprises, as Newey and West's estimator does.
"""

from stream_rank.model.jit import inline
from stream_rank.model.layout import Fields, Record

BOARD: Fields = [("echoes", "f8"), ("surprises", "f8")]
PAIR: Fields = [("echo", "f4")]

_WINDOW = 4000
_MOST_ROUNDS = 64
_NOISE = 0.05


@inline
def nearness(board: Record, pair: Record, is_new: bool) -> float:
    """1 for the pair just seen, down to 0 for a gap that would be ordinary."""
    ordinary = min(board.pairs / 2, _MOST_ROUNDS * board.round_length)
    gap = board.events - pair.last_event - 1
    return 0.0 if is_new or gap >= ordinary else float(1 - (gap / ordinary) ** 2)


@inline
def note_echo(board: Record, pair: Record, near: float, surprise: float) -> None:
    """`surprise` is outcome - forecast for the pair's item i."""
    echo = near * pair.echo
    share = 1 / min(board.events + 1, _WINDOW)
    board.echoes += share * (surprise * echo - board.echoes)
    board.surprises += share * (surprise**2 - board.surprises)
    pair.echo = echo + surprise


@inline
def trust(board: Record) -> float:
    """What an event is worth, as a share of an independent one."""
    excess = 2 * board.echoes / (board.surprises + 1e-3)
    return float(1 / (1 + excess)) if excess > _NOISE else 1.0
