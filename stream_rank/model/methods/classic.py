"""The classic method: the on-line scheme of Borkar, Karamchandani and Mirani.

Each pair keeps p̂ = (wins + ε) / (games + 2ε) and y = logit p̂. Row i of the Laplacian system
has the residual r = Σⱼ (y − (xᵢ − xⱼ)), and a Kaczmarz step of size c on it is x += c·r·a/‖a‖²,
where a is the row itself and ‖a‖² = degree·(degree + 1).
"""

import math

import numpy as np
from numpy.typing import NDArray

from stream_rank.compiled.scalars import sigmoid, square
from stream_rank.compiled.unmanaged import inline, kernel
from stream_rank.model.methods import steps
from stream_rank.model.methods.interface import Method, Solver
from stream_rank.model.settings import Settings
from stream_rank.model.solvers.conjugate_gradients import Keys
from stream_rank.model.solvers.graph import centred, degrees, net_flow
from stream_rank.model.solvers.likelihood import PairTotals
from stream_rank.model.solvers.solve import least_squares
from stream_rank.model.solvers.table_fit import Solution, fit_table
from stream_rank.model.state.fields import (
    Amount,
    Count,
    DerivedInt,
    DerivedNumber,
    Floats,
    Indices,
    Number,
    Table,
    copied,
)
from stream_rank.model.state.inputs import Comparisons, Game
from stream_rank.model.state.pairs import NONE, follow, scramble
from stream_rank.model.state.records import Board, Coefficient, Item, Pair, State
from stream_rank.model.state.rows import Rows
from stream_rank.model.state.uncertainty import covering, publish

PAIRS_A_STEP = 32
"""An item with more opponents than this takes its steps less often, so that work is bounded."""

_RIDGE = 0.05
_MOST_ANCHORS = 32
_FOLDED_INFORMATION = 0.2


class ClassicBoard(Board):
    epsilon: DerivedNumber
    seed: DerivedInt
    rate: DerivedNumber


class ClassicItem(Item):
    x: Number
    noise: Amount
    folded: Count
    folded_score: Number


class ClassicPair(Pair):
    stamp: Amount
    wins: Amount
    losses: Amount
    sides: Number
    played: Amount


ClassicState = State[ClassicBoard, ClassicItem, ClassicPair]


def _start(board: ClassicBoard, settings: Settings) -> None:
    board.epsilon, board.seed = settings.epsilon or 0.0, settings.seed
    board.rate = 0 if settings.half_life is None else 1 / board.memory


@inline
def _decay(board: ClassicBoard, pair: ClassicPair) -> float:
    return math.exp(board.rate * min(pair.stamp - board.clock, 0.0)) if board.rate else 1.0


@inline
def _count(board: ClassicBoard, pair: ClassicPair, game: Game) -> None:
    decay = _decay(board, pair)
    pair.wins = decay * pair.wins + game.weight * game.outcome
    pair.losses = decay * pair.losses + game.weight * (1 - game.outcome)
    pair.sides = decay * pair.sides + game.weight * game.side
    pair.played += game.weight
    pair.stamp = board.clock


@inline
def _logit(board: ClassicBoard, pair: ClassicPair) -> tuple[float, float]:
    """y on neutral ground, and its variance."""
    decay = _decay(board, pair)
    wins, losses = decay * pair.wins + board.epsilon, decay * pair.losses + board.epsilon
    y = math.log(wins / losses) - board.advantage * decay * pair.sides / (wins + losses)
    return y, 1 / wins + 1 / losses


@inline
def project(state: ClassicState, row: int) -> None:
    """One Kaczmarz step. Folded pairs act as opponents that all say `folded_score`."""
    board, item = state.board[0], state.items[row]
    anchors = min(item.folded, _MOST_ANCHORS)
    residual = anchors * (item.folded_score - item.x)
    noise = square(anchors) / (_FOLDED_INFORMATION * max(item.folded, 1))
    index = item.first_pair
    while index != NONE:
        pair = state.pairs[index]
        other, sign, index = follow(pair, row)
        y, variance = _logit(board, pair)
        residual += sign * y - (item.x - state.items[other].x)
        noise += variance
    diagonal = max(item.degree + anchors, 1)
    move = board.step * residual / (square(diagonal) + item.degree)
    item.x += move * diagonal
    index = item.first_pair
    while index != NONE:
        other, _, index = follow(state.pairs[index], row)
        state.items[other].x -= move
    item.noise = noise / square(diagonal)
    steps.note_residual(board, residual / diagonal)


@kernel
def _learn(state: ClassicState, events: Comparisons, start: int, stop: int) -> int:
    board = state.board[0]
    for k in range(start, stop):
        before = board.clock
        index = steps.begin_pair(state, events, k)
        if index == NONE:
            return k
        i, j, game = events.a[k], events.b[k], steps.game_of(events, k)
        a, b = state.items[i], state.items[j]
        lead = a.x - b.x
        p = sigmoid(lead + game.side * board.advantage)
        steps.watch_pair(state, events, k, state.pairs[index], p)
        _count(board, state.pairs[index], steps.facing(game, i < j))
        # The background sweep: one more row for each event, drawn by the seed and the count.
        drawn = scramble(board.seed ^ scramble(board.events)) % board.items
        for turn in range(3):
            row = drawn if turn == 2 else j if turn else i
            item = state.items[row]
            item.wait -= 1
            if item.wait < 0:
                project(state, row)
                item.wait = (item.degree - 1) // PAIRS_A_STEP
        for item in a, b:
            publish(board, item, item.x, max(item.noise, 1e-12))
        steps.finish_pair(state, events, k, state.pairs[index], lead, p)
        # A memory τ and a variance P suit scores that wander by P / τ in a unit of time.
        board.wander += board.rate * (board.clock - before) * min(a.variance, b.variance)
    return stop


def _strength(state: ClassicState, item: int) -> tuple[float, float]:
    return float(state.items["x"][item]), 0.0


def _seed(board: ClassicBoard, item: ClassicItem, score: float) -> None:
    """A starting score acts as one opponent."""
    item.x, item.folded_score, item.folded = score, score, 1


def _tally(board: ClassicBoard, pairs: Table[ClassicPair]) -> tuple[Floats, Floats]:
    decay = np.exp(board.rate * np.minimum(pairs["stamp"] - board.clock, 0))
    wins, losses = (decay * pairs[side] + board.epsilon for side in ("wins", "losses"))
    return pairs["played"], wins / (wins + losses)


@kernel
def _fold(state: ClassicState, indices: NDArray[np.int64]) -> None:
    board = state.board[0]
    for index in indices:
        pair = state.pairs[index]
        first, second, y = state.items[pair.i], state.items[pair.j], _logit(board, pair)[0]
        for item, said in (first, second.x + y), (second, first.x - y):
            item.folded = min(item.folded + 1, 2 * _MOST_ANCHORS if board.rate else 2**40)
            item.folded_score += (said - item.folded_score) / item.folded


def _solver(
    state: ClassicState, roots: Indices, rows: Rows, features: Table[Coefficient]
) -> Solver:
    """The logits are biased where games are few, so the intervals come from the likelihood."""
    board, items = copied(state.board)[0], state.items[: len(roots)]
    running, folded, anchors = (items[name].copy() for name in ("score", "folded", "folded_score"))
    table, logits = PairTotals.empty(board.pairs), np.empty(board.pairs)
    _write_totals(state, table, logits)

    def solve(keys: Keys) -> Solution:
        scores, converged, residual = running, True, math.sqrt(board.residual)
        if not board.rate:
            scores, converged, residual = _least_squares(table, logits, folded, anchors, roots)
        ridges = _RIDGE + _FOLDED_INFORMATION * folded
        best = fit_table(table, ridges, anchors * (1 - _RIDGE / ridges), roots, keys)
        variances = np.empty(len(roots))
        bias = centred(scores - best.scores, roots.astype(np.int64), np.ones(len(roots)))
        _cover(bias, best.variances, variances)
        return Solution(scores, variances, float(board.advantage), converged, residual)

    return solve


@kernel
def _write_totals(state: ClassicState, table: PairTotals, logits: Floats) -> None:
    """Each pair's decayed totals, with the mean of its sides, and its y."""
    board = state.board[0]
    for e in range(len(logits)):
        pair = state.pairs[e]
        games, decay = max(pair.wins + pair.losses, 1e-300), _decay(board, pair)
        table.i[e], table.j[e], table.side[e] = pair.i, pair.j, pair.sides / games
        table.games[e], table.wins[e] = decay * games, decay * pair.wins
        logits[e] = _logit(board, pair)[0]


@kernel
def _cover(bias: Floats, variances: Floats, covered: Floats) -> None:
    for k in range(len(bias)):
        covered[k] = covering(bias[k], variances[k])


def _least_squares(
    table: PairTotals,
    logits: Floats,
    folded: NDArray[np.int64],
    anchors: Floats,
    roots: Indices,
) -> tuple[Floats, bool, float]:
    """The solution, whether it was reached, and its residual."""
    count = len(roots)
    # Anchors are pairs with one more item, the ground, whose score is 0.
    anchored = np.repeat(np.arange(count), np.minimum(folded, _MOST_ANCHORS))
    i = np.concatenate([table.i, anchored])
    j = np.concatenate([table.j, np.full(len(anchored), count)])
    y = np.concatenate([logits, anchors[anchored]])
    fit = least_squares(count + 1, i, j, y)
    x = fit.scores
    rows = net_flow(count + 1, i, j, y - (x[i] - x[j]))
    opponents = np.maximum(degrees(count + 1, i, j, np.ones(len(i))), 1)
    residual = float(np.sqrt(np.mean((rows / opponents)[:count] ** 2)))
    return x[:count] - x[count] * np.isin(roots, roots[anchored]), fit.converged, residual


METHOD = Method(
    board=ClassicBoard,
    item=ClassicItem,
    pair=ClassicPair,
    start=_start,
    learn=_learn,
    strength=_strength,
    seed=_seed,
    tally=_tally,
    fold=_fold,
    solver=_solver,
)
