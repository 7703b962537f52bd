"""The adaptive method's eight lanes: one Kaczmarz tracker for each length of memory.

In the paper's letters, x is a score, p̂ a pair's running share of wins and c the step. n is a
pair's discounted count of games, w = n·σ′ its weight, I = Σ w an item's information and λ the
ridge. Row i of the system is  Σⱼ n·(p̂ − σ(xᵢ − xⱼ + advantage)) − λxᵢ = 0.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stream_rank.compiled.lanes import (
    LANES,
    Lanes,
    at_least,
    clip,
    exp,
    load,
    load32,
    repeat32,
    sigmoids,
    single,
    store,
)
from stream_rank.compiled.unmanaged import inline, kernel
from stream_rank.model.methods.adaptive.records import (
    AdaptiveBoard,
    AdaptiveItem,
    AdaptivePair,
    AdaptiveState,
)
from stream_rank.model.state.fields import Floats, Table
from stream_rank.model.state.inputs import Game
from stream_rank.model.state.pairs import NONE, follow

PINNED = LANES - 2
"""The lane that a given half-life is put in."""
_YOUNG = 32
_LIGHTEST = 1e-30
"""A weight that float32 can still divide by."""
SPILL = 0.25
"""γ: how much of a row step falls on the item's opponents."""

_LENGTHS = np.array([4.0, 16, 64, 256, 1024, 4096, 16384, math.inf])
"""In rounds."""
_RIDGES = np.array([2, 0.5, 0.25, 0.25, 0.125, 0.125, 0.0625, 1])
_ENDLESS_RIDGE = 0.7
"""As a share of the prior's precision: a posterior's mode is more shrunk than its mean."""
_TIGHT = 0.5
"""Where the scores' variance is above this, the ridges weaken in proportion."""


class Aged(NamedTuple):
    x: Lanes
    information: Lanes


def start(board: AdaptiveBoard, prior: float | None) -> None:
    if board.tuning:
        board.rates[:] = 1 / _LENGTHS
    else:
        board.rates[PINNED] = 1 / board.memory
    board.ridges[:] = prior or (_RIDGES if board.tuning else _ENDLESS_RIDGE)


@inline
def fit_ridges(board: AdaptiveBoard) -> None:
    """Suit the ridges to the spread of the scores."""
    weakening, endless = (
        min(_TIGHT / board.prior_variance, 1.0),
        _ENDLESS_RIDGE / board.prior_variance,
    )
    for k in range(1, LANES):
        board.ridges[k] = weakening * _RIDGES[k] if board.tuning and k < LANES - 1 else endless


def tally(board: AdaptiveBoard, pairs: Table[AdaptivePair]) -> tuple[Floats, Floats]:
    return pairs["played"], pairs["share"][:, nearest_lane(board)[0]].astype(np.float64)


def nearest_lane(board: AdaptiveBoard) -> tuple[int, float]:
    """The lane whose memory is nearest to the one in use, and how much longer that one is."""
    if not board.tuning:
        return PINNED, 1.0
    age, memory = float(board.clock) + 1e-9, float(board.memory)
    if memory > 0.9 * age or age < _YOUNG:
        return LANES - 1, 1.0
    lengths = [-math.expm1(-age * rate) / rate if rate else age for rate in board.rates.tolist()]
    nearest = min(range(LANES), key=lambda k: abs(math.log(lengths[k] / memory)))
    return nearest, memory / lengths[nearest]


@inline
def _decay(board: AdaptiveBoard, stamp: float) -> Lanes:
    return exp(load(board.rates) * min(stamp - board.clock, 0.0))


@inline
def aged(board: AdaptiveBoard, item: AdaptiveItem) -> Aged:
    """x and I as of now. As evidence fades, the ridge draws x toward its prior score."""
    decay, ridges = _decay(board, item.stamp), load32(board.ridges)
    information = load(item.information)
    shrink = decay * (information + ridges) / (decay * information + ridges)
    return Aged((load(item.x) - item.prior_score) * shrink + item.prior_score, decay * information)


@inline
def keep(board: AdaptiveBoard, item: AdaptiveItem, x: Lanes, information: Lanes) -> None:
    store(item.x, x)
    store(item.information, information)
    item.stamp = board.clock


@inline
def count(board: AdaptiveBoard, pair: AdaptivePair, game: Game) -> None:
    """Add a game, as item i saw it, to the pair's n and p̂."""
    weight = max(game.weight, _LIGHTEST)
    games = load(pair.games) * _decay(board, pair.stamp) + weight
    novelty, share, side = weight / games, load(pair.share), load(pair.side)
    store(pair.games, games)
    store(pair.share, share + novelty * (game.outcome - share))
    store(pair.side, side + novelty * (game.side - side))
    pair.stamp = board.clock
    pair.played += game.weight


@inline
def step(
    board: AdaptiveBoard, a: AdaptiveItem, b: AdaptiveItem, of_a: Aged, of_b: Aged, game: Game
) -> None:
    """A step on the new event alone, from the two items' `aged` values."""
    chances = sigmoids(of_a.x - of_b.x + game.side * board.advantage)
    gained = game.weight * chances * (1.0 - chances)
    push = board.step * game.weight * (game.outcome - chances)
    known_a, known_b, ridges = (
        of_a.information + gained,
        of_b.information + gained,
        load32(board.ridges),
    )
    keep(board, a, of_a.x + clip(push / (known_a + ridges), 1.0), known_a)
    keep(board, b, of_b.x - clip(push / (known_b + ridges), 1.0), known_b)


@inline
def term(board: AdaptiveBoard, pair: AdaptivePair, lead_of_i: Lanes) -> tuple[Lanes, Lanes]:
    """The pair's part of row i, and its weight w."""
    games = load(pair.games) * _decay(board, pair.stamp)
    p = sigmoids(single(lead_of_i) + load(pair.side) * board.advantage)
    return games * (load(pair.share) - p), games * p * (1.0 - p)


@inline
def folded(board: AdaptiveBoard, item: AdaptiveItem) -> tuple[Lanes, Lanes]:
    """What folded pairs add to the item's row is pull − information·x."""
    decay = _decay(board, item.folded_stamp)
    return load(item.folded_pull) * decay, load(item.folded_information) * decay


@inline
def _add_folded(board: AdaptiveBoard, item: AdaptiveItem, pull: Lanes, information: Lanes) -> None:
    earlier_pull, earlier_information = folded(board, item)
    store(item.folded_pull, earlier_pull + pull)
    store(item.folded_information, earlier_information + information)
    item.folded_stamp = board.clock


@inline
def absorb(
    board: AdaptiveBoard,
    item: AdaptiveItem,
    surprise: Lanes,
    information: Lanes,
    variance: Lanes,
    entry: float,
) -> None:
    """A step on an event that no pair can hold, which is folded at once.

    The item's score enters the event's lead times `entry`, and `variance` is the lead's.
    """
    now = aged(board, item)
    precision = now.information + load32(board.ridges)
    gain = 1.0 / (1.0 + information * at_least(variance - entry * entry / precision, 0.0))
    gained = information * gain * (entry * entry)
    move = clip(surprise * gain / (precision + gained), 1.0)
    keep(board, item, now.x + move, now.information + gained)
    _add_folded(board, item, precision * move + gained * (now.x + move), gained)


@inline
def project(state: AdaptiveState, row: int) -> Lanes:
    """One Kaczmarz step on the item's row. Returns the residual over its diagonal, before."""
    board, item = state.board[0], state.items[row]
    ridges, x = load32(board.ridges), aged(board, item).x
    pull, information = folded(board, item)
    residual, spilt = pull - information * x - ridges * (x - item.prior_score), repeat32(0.0)
    index = item.first_pair
    while index != NONE:
        pair = state.pairs[index]
        other, sign, index = follow(pair, row)
        other_x, other_information = aged(board, state.items[other])
        part, w = term(board, pair, sign * (x - other_x))
        residual, information = residual + sign * part, information + w
        spilt = spilt + w * clip(w / (other_information + ridges), 1.0)
    move = clip(board.step * residual / (information + ridges + SPILL * spilt), 1.0)
    keep(board, item, x + move, information)
    index = item.first_pair
    while index != NONE:
        pair = state.pairs[index]
        other, sign, index = follow(pair, row)
        other_x, other_information = aged(board, state.items[other])
        w = term(board, pair, sign * (x - other_x))[1]
        other_x = other_x - SPILL * move * clip(w / (other_information + ridges), 1.0)
        keep(board, state.items[other], other_x, other_information)
    return residual / (information + ridges)


@kernel
def fold(state: AdaptiveState, indices: NDArray[np.int64]) -> None:
    """Replace each pair's terms in its two rows by their tangents at the present scores."""
    board = state.board[0]
    for index in indices:
        pair = state.pairs[index]
        first, second = state.items[pair.i], state.items[pair.j]
        x_i, x_j = aged(board, first).x, aged(board, second).x
        part, w = term(board, pair, x_i - x_j)
        for item, tangent in (first, w * x_i + part), (second, w * x_j - part):
            _add_folded(board, item, tangent, w)
