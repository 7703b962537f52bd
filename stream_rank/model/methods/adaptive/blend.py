"""The blend: an online logistic regression, by Newton steps, on two vectors of features.

The first holds the eight memories' scores. The extras are the filter's score, two measures of how
little is known of an item, the filter's form, and the four ratings from points.
"""

import math
from typing import NamedTuple

import numpy as np

from stream_rank.compiled.lanes import (
    LANES,
    ONE_HOT,
    Lanes,
    add_to,
    clip,
    exp,
    lane,
    load,
    load32,
    repeat,
    sigmoids,
    store,
    total,
)
from stream_rank.compiled.unmanaged import inline
from stream_rank.model.methods.adaptive.memories import PINNED
from stream_rank.model.methods.adaptive.records import AdaptiveBoard

FILTER, UNKNOWN_LATELY, UNKNOWN, FORM, POINTS = range(5)
"""Lanes of the extras."""

BLEND, FILTER_ALONE, ENDLESS_MEMORY = 0, 1, LANES - 1
"""Lanes of the experts. The upper four are the longest memories, each alone."""
LONG_MEMORIES = np.array([0, 0, 0, 0, 1, 1, 1, 1], np.float32)

_FIRST_SHARES = np.array([4, 4, 0, 0, 1, 1, 1, 1]) / 12
_FIRST_VARIANCE = 0.05
_NOISES = np.array([5e-9] * (LANES + 1) + [1e-7] * 2 + [5e-9] * 5)
"""Each weight's process noise, for one event, where the filter's gain is the usual one."""
_USUAL_GAIN = 1 / 200
_MOST_NATS = np.array([3.0, 6, 0, 0, 9, 9, 9, 9])
"""How far each expert can fall behind the best."""
_LOSS_OF_A_NAT = 0.4
"""Squared errors of two forecasts differ by about 2p(1 − p) times their log-likelihoods."""
_WINDOW = 2000


class Features(NamedTuple):
    memories: Lanes
    extras: Lanes


def start(board: AdaptiveBoard) -> None:
    """With a given half-life, only that memory and the measures of ignorance have a say."""
    variances = np.zeros((2, LANES))
    if board.tuning:
        variances[:] = _FIRST_VARIANCE
        board.weights[0], board.weights[1, FILTER] = 0.5 / LANES, 0.5
        board.expert_shares[:] = _FIRST_SHARES
    else:
        variances[0, PINNED] = _FIRST_VARIANCE / 25
        board.weights[0, PINNED] = board.expert_shares[BLEND] = 1
    variances[1, [UNKNOWN_LATELY, UNKNOWN]] = 3 * _FIRST_VARIANCE
    board.weight_covariance[:] = np.diag(variances.ravel()).reshape(-1, 2, LANES)


@inline
def blended(board: AdaptiveBoard, features: Features) -> float:
    weights = board.weights
    return total(load32(weights[0]) * features.memories + load32(weights[1]) * features.extras)


@inline
def _experts(board: AdaptiveBoard, features: Features) -> Lanes:
    alone = load(ONE_HOT[FILTER_ALONE]) * lane(features.extras, FILTER)
    memories = load(LONG_MEMORIES) * features.memories
    return load(ONE_HOT[BLEND]) * blended(board, features) + alone + memories


@inline
def mixed(board: AdaptiveBoard, features: Features) -> float:
    """The blend, the filter alone or a long memory alone, by how well each has forecast.

    Learning the weights adds noise, which the others are free of where their assumptions hold.
    """
    shares, weights = load32(board.expert_shares), board.weights
    of_memories = load32(weights[0]) * lane(shares, BLEND) + load(LONG_MEMORIES) * shares
    of_extras = load32(weights[1]) * lane(shares, BLEND)
    of_extras = of_extras + load(ONE_HOT[FILTER]) * lane(shares, FILTER_ALONE)
    return total(of_memories * features.memories + of_extras * features.extras)


@inline
def score_of(board: AdaptiveBoard, features: Features) -> float:
    """An item's score, on a level that changes of the weights do not move."""
    return mixed(board, features) + board.intercept


@inline
def learn(
    board: AdaptiveBoard, leads: Features, offset: float, outcome: float, weight: float
) -> None:
    """Learn from one result, whose sides' features differ by `leads`."""
    experts = _experts(board, leads)
    chances = sigmoids(experts + offset)
    add_to(board.expert_losses, (outcome - chances) * (outcome - chances) * weight)
    p, alone = lane(chances, BLEND), lane(experts, FILTER_ALONE)
    board.filter_squares += (alone * alone - board.filter_squares) * (1 / _WINDOW)
    board.filter_products += (alone * lane(experts, BLEND) - board.filter_products) * (1 / _WINDOW)
    weight *= board.precision
    level = mixed(board, _mean_features(board))
    regress(board, leads, weight * (outcome - p), weight * p * (1 - p))
    board.intercept += level - mixed(board, _mean_features(board))


@inline
def scale(board: AdaptiveBoard) -> float:
    """By what factor the published scores are larger than the filter's."""
    slope = (board.filter_products + 0.01) / (board.filter_squares + 0.01)
    return 1 + float(board.expert_shares[BLEND]) * (min(max(slope, 0.5), 2.0) - 1)


@inline
def _entry(first: Lanes, second: Lanes, k: int) -> float:
    return lane(first, k) if k < LANES else lane(second, k - LANES)


@inline
def _features_in_use(board: AdaptiveBoard) -> int:
    return 2 * LANES if board.margins else LANES + POINTS


@inline
def regress(board: AdaptiveBoard, leads: Features, surprise: float, information: float) -> None:
    """A Kalman step on the weights."""
    rows, (main, extras) = board.weight_covariance, leads
    upper = lower = repeat(0.0)
    for k in range(_features_in_use(board)):
        upper = upper + load(rows[k, 0]) * _entry(main, extras, k)
        lower = lower + load(rows[k, 1]) * _entry(main, extras, k)
    gain = 1 / (1 + information * abs(total(upper * main + lower * extras)))
    store(board.weights[0], clip(load(board.weights[0]) + upper * (gain * surprise), 100.0))
    store(board.weights[1], clip(load(board.weights[1]) + lower * (gain * surprise), 100.0))
    for k in range(_features_in_use(board)):
        # In this order the products keep the matrix exactly symmetric.
        entry, shrink = _entry(upper, lower, k), gain * information
        store(rows[k, 0], clip(load(rows[k, 0]) - upper * entry * shrink, 10.0))
        store(rows[k, 1], clip(load(rows[k, 1]) - lower * entry * shrink, 10.0))


@inline
def _mean_features(board: AdaptiveBoard) -> Features:
    return Features(load32(board.mean_features[0]), load32(board.mean_features[1]))


@inline
def note_features(board: AdaptiveBoard, features: Features, part: float) -> None:
    """Keep the running mean of the features of those who play."""
    mean, share = _mean_features(board), part / min(2 * board.events + 20, _WINDOW)
    add_to(board.mean_features[0], (features.memories - mean.memories) * share)
    add_to(board.mean_features[1], (features.extras - mean.extras) * share)


@inline
def retune(board: AdaptiveBoard, events: int) -> None:
    """Add process noise to the weights, and update the experts' shares.

    The evidence against an expert is clamped, so that its share can always recover.
    """
    # Where scores change fast, so does the best way to weigh them.
    noise = events * min(max(board.mean_gain / _USUAL_GAIN, 0.25), 8.0)
    for k in range(2 * LANES):
        if 0 < board.weight_covariance[k, k // LANES, k % LANES] < _FIRST_VARIANCE:
            board.weight_covariance[k, k // LANES, k % LANES] += noise * _NOISES[k]
    if board.tuning:
        level = mixed(board, _mean_features(board))
        losses, best = board.expert_losses, math.inf
        for k in range(LANES):
            best = min(best, losses[k]) if _FIRST_SHARES[k] else best
        for k in range(LANES):
            losses[k] = min(max(losses[k] - best, 0.0), _MOST_NATS[k] * _LOSS_OF_A_NAT)
        odds = load32(_FIRST_SHARES) * exp(load(losses) * (-1 / _LOSS_OF_A_NAT))
        shares = odds / total(odds)
        # No forecast tests how the items of different batches compare, so only this can be trusted.
        store(board.expert_shares, load(ONE_HOT[ENDLESS_MEMORY]) if board.in_batches else shares)
        board.intercept += level - mixed(board, _mean_features(board))
