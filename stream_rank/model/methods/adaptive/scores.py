"""An item's features, and the score and variance that the adaptive method publishes from them."""

import math

from stream_rank.compiled.lanes import ONE_HOT, Lanes, lane, load, load32, repeat32, total
from stream_rank.compiled.scalars import square
from stream_rank.compiled.unmanaged import inline
from stream_rank.model.filter import kalman
from stream_rank.model.filter.kalman import Estimate
from stream_rank.model.methods.adaptive import blend, memories, points
from stream_rank.model.methods.adaptive.blend import Features
from stream_rank.model.methods.adaptive.records import AdaptiveBoard, AdaptiveItem, AdaptiveState
from stream_rank.model.methods.steps import RETUNE_EVERY, note_residual
from stream_rank.model.state.uncertainty import covering, publish

_OFTEN, _SELDOM, _MANY = 4, 32, 64
"""Comparisons between an item's row steps, for each opponent; seldom if it has many."""
_GAP_WINDOW, _SPREAD_WINDOW = 1024, 2000
_WELL_KNOWN = 0.03
_MOST_SHARED = 3.0
"""The error shared with opponents, as a multiple of an item's own variance."""
_NARROWEST, _WIDEST = 0.01, 100.0


@inline
def features_of(
    board: AdaptiveBoard, remembered: memories.Aged, estimate: Estimate, margin: Lanes
) -> Features:
    unknown = load32(board.ridges) / (remembered.information + load32(board.ridges))
    extras = margin * points.LOG_ODDS
    extras = extras + load(ONE_HOT[blend.FILTER]) * lane(kalman.mean_of(estimate), 0)
    extras = extras + load(ONE_HOT[blend.UNKNOWN_LATELY]) * lane(unknown, 0)
    extras = extras + load(ONE_HOT[blend.UNKNOWN]) * lane(unknown, 2)
    extras = extras + load(ONE_HOT[blend.FORM]) * lane(estimate.form, 0)
    return Features(remembered.x, extras)


@inline
def settle(state: AdaptiveState, row: int, part: float) -> None:
    """After a comparison: take the item's row step if it is due, and publish its score.

    `part` is its weight in the board's running means.
    """
    board, item = state.board[0], state.items[row]
    item.wait -= 1
    if item.wait < 0 and item.degree:
        note_residual(board, total(memories.project(state, row) * load32(board.weights[0])))
        item.wait = min(item.degree * (_SELDOM if item.degree > _MANY else _OFTEN), 2**30)
    item.wait = max(item.wait, 0)
    estimate, margin = kalman.stored(item), load(item.margin) if board.margins else repeat32(0.0)
    remembered = memories.Aged(load(item.x), load(item.information))
    features = features_of(board, remembered, estimate, margin)
    score, own = blend.score_of(board, features), lane(kalman.variance_of(estimate), 0)
    if part:
        blend.note_features(board, features, part)
        _measure_spread(board, item, score, own, part)

    variance = item.variance
    if part or own > _WELL_KNOWN:  # One game hardly changes the variance of a well-known item.
        variance = _variance(board, item, own, score - lane(features.extras, blend.FILTER), part)
    publish(board, item, score, variance)


@inline
def _variance(
    board: AdaptiveBoard, item: AdaptiveItem, own: float, gap: float, part: float
) -> float:
    """From the filter's `own` variance, and the `gap` between its score and the published one."""
    known = load(item.information) * (board.trust * board.precision) + 1 / board.prior_variance
    shares = load32(board.expert_shares) * load(blend.LONG_MEMORIES)
    # A blend shrinks the filter if its scale is too large, which shrinks the variance by the
    # square, or if it trusts noise, which does so in proportion. The power here lies between.
    scale = blend.scale(board)
    own = max(1 - total(shares), 0.0) * own * scale * math.sqrt(scale) + total(shares / known)
    variance = own + min(item.shared, _MOST_SHARED * own)
    board.mean_gap += (gap - board.mean_gap) * (part / _GAP_WINDOW)
    gap -= board.mean_gap
    if not board.tuning:
        return covering(gap, variance)
    # Where like plays only like, the estimates differ by more than their variances allow.
    return float(variance + min(max(gap * gap / 2 - own, 0.0), board.prior_variance))


@inline
def _measure_spread(
    board: AdaptiveBoard, item: AdaptiveItem, score: float, variance: float, part: float
) -> None:
    """Learn the variance of the true scores: that of the estimates, plus their uncertainty.

    A comparison counts by the time since the item's last, so that busy items do not dominate.
    """
    idle = (board.events - item.last_event) / board.round_length if item.comparisons else 1.0
    share = part * min(idle, 8.0) / min(board.events / 2 + 100, _SPREAD_WINDOW)
    board.mean_score += share * (score - board.mean_score)
    squares = square(score - board.mean_score) + variance
    spread = board.prior_variance + share * (squares - board.prior_variance)
    board.prior_variance = min(max(spread, _NARROWEST), _WIDEST)


@inline
def retune(board: AdaptiveBoard) -> None:
    if board.events % RETUNE_EVERY == 0:
        blend.retune(board, RETUNE_EVERY)
        if board.tuning:
            board.memory = min(1 / (board.mean_gain + 1e-12), board.rounds + 1)
        if board.learns_ridges:
            memories.fit_ridges(board)


@inline
def widen_idle(board: AdaptiveBoard, elapsed: float) -> None:
    """Let every published variance grow by the drift of this much time.

    Where all play equally often, drift by time and by game cannot be told apart, so both count.
    """
    board.wander += lane(load(board.time_drift) + load(board.game_drift), 0) * elapsed
