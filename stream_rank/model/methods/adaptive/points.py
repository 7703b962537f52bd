"""Ratings from the margin of victory: four scalar Kalman filters, each with its own drift.

They lie in the upper four lanes, where the blend takes them as features. The blend learns from who
won, so points that say nothing get no weight.
"""

import math
from typing import NamedTuple

import numpy as np

from stream_rank.compiled.lanes import Lanes, clip, lane, load, load32, repeat32, sigmoids, store
from stream_rank.compiled.unmanaged import inline
from stream_rank.model.filter.kalman import Evidence
from stream_rank.model.methods.adaptive.records import AdaptiveBoard, AdaptiveItem
from stream_rank.model.state.inputs import Game

LOG_ODDS = 1.7
"""About what a unit of scaled margin is worth."""

_USED = np.array([0, 0, 0, 0, 1, 1, 1, 1], np.float32)
_DRIFTS = np.array([0, 0, 0, 0, 1e-4, 1e-3, 1e-2, 1e-1], np.float32)
_FIRST_VARIANCE, _WIDEST = 0.3, 4.0
_NOISE = 0.87
"""The part of a margin that is luck, as a share of the margins' root mean square."""
_WINDOW, _LARGEST_RESIDUAL, _OUTLIER = 1000, 3.0, 25.0


class Rating(NamedTuple):
    mean: Lanes
    variance: Lanes


@inline
def predicted(board: AdaptiveBoard, item: AdaptiveItem) -> Rating:
    """Call it before the item's filter is updated."""
    if not board.margins:
        return Rating(repeat32(0.0), repeat32(0.0))
    if item.margin_variance[-1] == 0:
        start = item.prior_score if item.seeded else -lane(load(board.newcomer_gap), 0)
        level = repeat32(0.0) if item.seeded else load32(board.margin_level)
        return Rating((level + start / LOG_ODDS) * load(_USED), load(_USED) * _FIRST_VARIANCE)
    elapsed = board.age - item.last_age
    variance = clip(load(item.margin_variance) + load(_DRIFTS) * elapsed, _WIDEST)
    return Rating(load(item.margin), variance)


@inline
def measure(board: AdaptiveBoard, margin: float) -> None:
    """Learn the unit of the points. One outlier moves it little."""
    if not math.isnan(margin):
        board.margins += 1
        square = margin * margin
        if board.mean_square_margin > 0:
            square = min(square, _OUTLIER * board.mean_square_margin)
        share = 1 / min(board.margins, _WINDOW)
        board.mean_square_margin += (square - board.mean_square_margin) * share


@inline
def judge(
    board: AdaptiveBoard, lead: Lanes, variance: Lanes, offset: float, game: Game, margin: float
) -> Evidence:
    """What the result says of its first side. With no margin, who won stands in for it."""
    slope, weight = load32(board.offset_slope), game.weight * board.trust
    expected = lead + (slope + 1 / LOG_ODDS) * offset
    residual: Lanes
    information: Lanes
    if math.isnan(margin):
        p = sigmoids(expected * LOG_ODDS)
        residual, information = (game.outcome - p) * LOG_ODDS, p * (1.0 - p) * LOG_ODDS**2
    else:
        scaled = margin / (_NOISE * math.sqrt(board.mean_square_margin) + 1e-120)
        residual, information = clip(scaled - expected, _LARGEST_RESIDUAL), repeat32(1.0)
    gain = load(_USED) * weight / (1.0 + information * variance * weight)
    if offset:  # What the advantage and the features are worth in points.
        known = load(board.offset_information) * (1 - 1 / _WINDOW) + offset * offset
        store(board.offset_information, known)
        store(board.offset_slope, clip(slope + residual * offset / (known + 4.0), 4.0))
    return Evidence(residual * gain, information * gain)


@inline
def update(
    board: AdaptiveBoard, item: AdaptiveItem, now: Rating, evidence: Evidence, entry: float
) -> None:
    mean = now.mean + clip(now.variance * evidence.surprise * entry, _LARGEST_RESIDUAL)
    kept = 1.0 - clip(now.variance * evidence.information * (entry * entry), 0.999)
    store(item.margin, mean)
    store(item.margin_variance, now.variance * kept)
    level = load(board.margin_level)
    store(board.margin_level, level + (mean - level) * (1 / _WINDOW))
