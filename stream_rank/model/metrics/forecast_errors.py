"""Forecasts, and their errors over a recent window."""

import math

from stream_rank.compiled.scalars import square
from stream_rank.compiled.unmanaged import inline
from stream_rank.model.state.records import CALIBRATION_BINS, Board

WINDOW = 1000
"""Errors are plain means of this many events; then each new event has a share of 1 / WINDOW."""


@inline
def score_forecast(board: Board, p: float, outcome: float, part: float) -> None:
    """`part` is the forecast's share of its event: a race has one for each pairing."""
    board.scored += part
    share = part / min(board.scored, WINDOW)
    loss = -math.log(outcome * p + (1 - outcome) * (1 - p))
    if 0 < outcome < 1:
        loss = -outcome * math.log(p) - (1 - outcome) * math.log(1 - p)
    board.log_loss += share * (loss - board.log_loss)
    board.brier_score += share * (square(outcome - p) - board.brier_score)

    decided, agreement = 1.0 * (outcome != 0.5), (p - 0.5) * (outcome - 0.5)
    correct = 0.5 * (agreement > 0) + 0.5 * (agreement >= 0)
    board.decided += share * (decided - board.decided)
    board.correct += share * (decided * correct - board.correct)

    # Seen from the favourite's side, so that it does not matter which item is called a.
    for k in range(CALIBRATION_BINS):
        board.calibration[k] *= 1 - share
    chosen = min(max(int(abs(2 * p - 1) * CALIBRATION_BINS), 0), CALIBRATION_BINS - 1)
    board.calibration[chosen] += share * (outcome - p) * ((p > 0.5) - (p < 0.5))
