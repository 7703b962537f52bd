"""One item's filter. Its score is a level, which walks at random, plus a form, which fades.

The item keeps the two means and their covariance P. With V the variance of a lead,
κ = 1/√(1 + πV/8) and p = σ(κ·lead), a result y adds P·1·κ(y − p) to the means, and takes
(P·1)(P·1)ᵀ·κ²p(1 − p) from P. That is a Kaczmarz step in the metric P. Every quantity has a lane
for each nudged setting.
"""

import math
from typing import NamedTuple

from stream_rank.compiled.lanes import (
    Lanes,
    at_least,
    clip,
    exp,
    lane,
    load,
    load32,
    repeat32,
    sigmoids,
    sqrt,
    store,
    total,
)
from stream_rank.compiled.unmanaged import inline
from stream_rank.model.filter import trend, tuning
from stream_rank.model.state.records import Board, Item

SEEDED_SHARE = 0.5
"""The variance of a starting score, as a share of a newcomer's."""

_LEAST_MOVE = 2.0
"""In nudges. Smaller changes of the settings are left to add up."""
_WIDEST = 25.0
_LONGEST_STEP = 2.0
_FIRST_EXPERIENCE = 4
_LEVEL_WINDOW, _LEVEL_ROUNDS = 200.0, 4
_NOISE_WINDOW, _MOST_PRECISION = 2000, 4.0


class Estimate(NamedTuple):
    level: Lanes
    form: Lanes
    level_variance: Lanes
    covariance: Lanes
    form_variance: Lanes
    form_kept: Lanes
    """The share of its form that has lasted since the item's last comparison."""
    settings: Lanes
    """Those that it is true of."""


class Evidence(NamedTuple):
    """The slope and the curvature of a log-likelihood in a side's score."""

    surprise: Lanes
    information: Lanes


@inline
def mean_of(estimate: Estimate) -> Lanes:
    return estimate.level + estimate.form


@inline
def variance_of(estimate: Estimate) -> Lanes:
    both = estimate.level_variance + estimate.form_variance
    return at_least(both + 2.0 * estimate.covariance, 1e-12)


@inline
def stored(item: Item) -> Estimate:
    """The estimate as the item's last comparison left it."""
    variances = load(item.level_variance), load(item.covariance), load(item.form_variance)
    return Estimate(
        load(item.level),
        load(item.form),
        variances[0],
        variances[1],
        variances[2],
        repeat32(1.0),
        load(item.settings),
    )


@inline
def predicted(board: Board, item: Item) -> Estimate:
    """The item's estimate as of now."""
    if not item.comparisons:
        return _first(board, item)
    last, elapsed = _retuned(board, item), board.age - item.last_age
    kept = exp(load(board.form_rate) * -elapsed)
    walked = load(board.time_drift) * elapsed + load(board.game_drift)
    renewed = load(board.form_variance) * (1.0 - kept * kept)
    return Estimate(
        last.level + load(board.growth) * (1 / (_FIRST_EXPERIENCE + item.comparisons)),
        last.form * kept,
        clip(last.level_variance + walked, _WIDEST),
        last.covariance * kept,
        last.form_variance * (kept * kept) + renewed,
        kept,
        last.settings,
    )


@inline
def _first(board: Board, item: Item) -> Estimate:
    level: Lanes = load32(board.playing_level) - load(board.newcomer_gap)
    variance = load(board.first_variance)
    if item.seeded:
        level, variance = load(item.level), variance * SEEDED_SHARE
    zero = repeat32(0.0)
    return Estimate(
        level,
        zero,
        variance,
        zero,
        load(board.form_variance),
        repeat32(1.0),
        load32(board.settings_in_use),
    )


@inline
def _retuned(board: Board, item: Item) -> Estimate:
    """The stored estimate as the present settings would have left it, to first order."""
    last = stored(item)
    moved = clip(load32(board.settings_in_use) - last.settings, 1.0) * (1 / tuning.NUDGE)
    if total(moved * moved) < _LEAST_MOVE**2:
        return last
    variance = variance_of(last)
    widening = total((variance - lane(variance, 0)) * moved) / lane(variance, 0)
    widening = min(max(widening, -1.0), 1.0)
    scale = (2 + widening) / (2 - widening)  # e to that power, nearly
    # Only differences matter, so the level of those who play stays where it is.
    relative = last.level - load32(board.playing_level)
    return Estimate(
        last.level + total((relative - lane(relative, 0)) * moved),
        last.form + total((last.form - lane(last.form, 0)) * moved),
        last.level_variance * scale,
        last.covariance * scale,
        last.form_variance * scale,
        last.form_kept,
        load32(board.settings_in_use),
    )


@inline
def attenuation(variance: Lanes) -> Lanes:
    """κ, by which the uncertainty of a lead draws its forecast toward even (MacKay, 1992)."""
    return 1.0 / sqrt(1.0 + variance * (math.pi / 8))


@inline
def judge(
    board: Board, lead: Lanes, kappa: Lanes, offset: float, outcome: float, tuning_weight: float
) -> Evidence:
    """What one result says of its first side. It also tunes the settings, by `tuning_weight`.

    `offset` is the log-odds that the advantage and the features add.
    """
    odds = kappa * lead + offset
    p = sigmoids(odds)
    surprise, information = outcome - p, p * (1.0 - p)
    if tuning_weight:
        weight = tuning_weight * board.precision
        tuning.learn(board, odds, weight * lane(surprise, 0), weight * lane(information, 0))
    return Evidence(kappa * surprise, kappa * kappa * information)


@inline
def weighted(evidence: Evidence, games: float, variance: Lanes) -> Evidence:
    """The evidence of this many such results. κ has allowed for the first in `variance`."""
    gain = games / (1.0 + evidence.information * variance * max(games - 1, 0.0))
    return Evidence(evidence.surprise * gain, evidence.information * gain)


@inline
def update(
    board: Board, item: Item, now: Estimate, evidence: Evidence, entry: float, part: float
) -> None:
    """One step for an item whose score enters the lead times `entry`.

    `part` is its weight in the board's running means: 1 for one of two items, and less among more.
    """
    surprise, information = evidence.surprise * entry, evidence.information * (entry * entry)
    of_level, of_form = now.level_variance + now.covariance, now.form_variance + now.covariance
    level = now.level + clip(of_level * surprise, _LONGEST_STEP)
    form = now.form + clip(of_form * surprise, _LONGEST_STEP)
    level_variance = now.level_variance - of_level * of_level * information
    form_variance = now.form_variance - of_form * of_form * information

    variance, gained = lane(of_level + of_form, 0), lane(information, 0)
    trend.follow(board, item, lane(now.form_kept, 0), variance, lane(surprise, 0), gained)
    jump = trend.jump_of(item, lane(surprise, 0), gained)
    if jump:
        level, level_variance = level + jump, level_variance + trend.JUMP_VARIANCE

    store(item.level, level)
    store(item.form, form)
    store(item.level_variance, at_least(level_variance, 1e-12))
    store(item.covariance, now.covariance - of_level * of_form * information)
    store(item.form_variance, at_least(form_variance, 1e-12))
    store(item.settings, now.settings)
    item.last_age = board.age

    share = part / min(
        2.0 * board.events + 2, max(_LEVEL_WINDOW, _LEVEL_ROUNDS * board.round_length)
    )
    playing = load(board.playing_level)
    store(board.playing_level, playing + (level - playing) * share)
    board.mean_gain += (min(max(variance * gained, 0.0), 1.0) - board.mean_gain) * share


@inline
def measure_noise(board: Board, outcome: float, p: float) -> None:
    """Set `precision`. Draws and shares scatter less than wins and losses, and so say more."""
    share = 1 / min(board.events + 20, _NOISE_WINDOW)
    board.outcome_variance += share * (outcome * (1 - outcome) - board.outcome_variance)
    board.forecast_variance += share * (p * (1 - p) - board.forecast_variance)
    noise = 1 - board.outcome_variance / (board.forecast_variance + 1e-9)
    board.precision = 1 / max(noise, 1 / _MOST_PRECISION)
