"""The classic method: the on-line scheme of Borkar, Karamchandani and Mirani.

Each pair keeps p̂ = (wins + ε) / (games + 2ε) and y = logit p̂. Row i of the Laplacian system
has the residual r = Σⱼ (y − (xᵢ − xⱼ)), and a Kaczmarz step of size c on it is x += c·r·a/‖a‖²,
where a is the row itself and ‖a‖² = degree·(degree + 1).
"""

import math

import numpy as np
from numpy.typing import NDArray

from stream_rank.model.jit import inline, kernel
from stream_rank.model.layout import Events, Floats, Game, Record, Records, State
from stream_rank.model.offline.solve import least_squares
from stream_rank.model.pairs import NONE, follow, scramble
from stream_rank.model.scheme import Scheme, Solution, Solver
from stream_rank.model.settings import Settings
from stream_rank.model.spread import about_the_mean
from stream_rank.model.turn import begin, chance, facing, finish, game_of, note_residual
from stream_rank.model.uncertainty import let_wander, publish

PAIRS_A_STEP = 32
"""An item with more opponents than this takes its steps less often, so that work is bounded."""


def _start(board: Record, settings: Settings) -> None:
    board["epsilon"], board["seed"] = settings.epsilon, settings.seed
    board["rate"] = 0 if settings.half_life is None else 1 / board["memory"]


@inline
def _decay(board: Record, pair: Record) -> float:
    return math.exp(board.rate * min(pair.stamp - board.clock, 0.0)) if board.rate else 1.0


@inline
def _count(board: Record, pair: Record, game: Game) -> None:
    decay = _decay(board, pair)
    pair.wins = decay * pair.wins + game.weight * game.outcome
    pair.losses = decay * pair.losses + game.weight * (1 - game.outcome)
    pair.sides = decay * pair.sides + game.weight * game.side
    pair.played += game.weight
    pair.stamp = board.clock


@inline
def _logit(board: Record, pair: Record) -> tuple[float, float]:
    """y on neutral ground, and its variance."""
    decay = _decay(board, pair)
    wins, losses = decay * pair.wins + board.epsilon, decay * pair.losses + board.epsilon
    y = math.log(wins / losses) - board.advantage * decay * pair.sides / (wins + losses)
    return y, 1 / wins + 1 / losses


@inline
def project(state: State, row: int) -> None:
    """One Kaczmarz step. Folded pairs act as one more opponent, fixed at `folded_score`."""
    board, item = state.board[0], state.items[row]
    anchors = 1 if item.folded else 0
    residual = anchors * (item.folded_score - item.x)
    noise = 1 / item.folded if item.folded else 0.0
    index = item.first_pair
    while index != NONE:
        pair = state.pairs[index]
        other, sign, index = follow(pair, row)
        y, variance = _logit(board, pair)
        residual += sign * y - (item.x - state.items[other].x)
        noise += variance
    diagonal = max(item.degree + anchors, 1)
    move = board.step * residual / (diagonal**2 + item.degree)
    item.x += move * diagonal
    index = item.first_pair
    while index != NONE:
        other, _, index = follow(state.pairs[index], row)
        state.items[other].x -= move
    item.noise = noise / diagonal**2
    note_residual(board, residual / diagonal)


@kernel
def _learn(state: State, events: Events, start: int, forecasts: Floats) -> int:
    board = state.board[0]
    for k in range(start, len(forecasts)):
        before = board.clock
        index = begin(state, events, k)
        if index == NONE:
            return k
        i, j, game = events.a[k], events.b[k], game_of(events, k)
        a, b = state.items[i], state.items[j]
        lead = a.x - b.x
        p = forecasts[k] = chance(board, lead, game)
        _count(board, state.pairs[index], facing(game, i < j))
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
        finish(board, a, b, state.pairs[index], game, lead, p, 1.0)
        let_wander(board, board.rate, board.clock - before)
    return len(forecasts)


def _lead(state: State, a: int, b: int) -> float:
    return float(state.items["x"][a] - state.items["x"][b])


def _tally(board: Record, pairs: Records) -> tuple[Floats, Floats]:
    decay = np.exp(board["rate"] * np.minimum(pairs["stamp"] - board["clock"], 0))
    wins, losses = (decay * pairs[side] + board["epsilon"] for side in ("wins", "losses"))
    return pairs["played"], wins / (wins + losses)


@kernel
def _fold(state: State, indices: NDArray[np.int64]) -> None:
    for index in indices:
        pair = state.pairs[index]
        for item in state.items[pair.i], state.items[pair.j]:
            item.folded += 1
            item.folded_score = item.x


def _solver(state: State, roots: NDArray[np.int32]) -> Solver:
    board, count = state.board[0], len(roots)
    items, pairs = state.items[:count], state.pairs[: board["pairs"]]
    epsilon, advantage = float(board["epsilon"]), float(board["advantage"])
    anchored = np.flatnonzero(items["folded"])
    anchors, folded = items["folded_score"][anchored], items["folded"][anchored]
    copied = pairs.view(np.uint8).copy().view(pairs.dtype)

    def solve() -> Solution:
        wins, losses = copied["wins"] + epsilon, copied["losses"] + epsilon
        logits = np.log(wins / losses) - advantage * copied["sides"] / (wins + losses)
        # Anchors are pairs with one more item, the ground, whose score is 0.
        i = np.concatenate([copied["i"], anchored])
        j = np.concatenate([copied["j"], np.full(len(anchored), count)])
        y = np.concatenate([logits, anchors])
        fit = least_squares(count + 1, i, j, y)
        x = fit.scores

        def by_item(for_i: Floats, for_j: Floats) -> Floats:
            sums = np.bincount(i, for_i, count + 1) + np.bincount(j, for_j, count + 1)
            return sums[:count].astype(np.float64)

        gaps, ones = y - (x[i] - x[j]), np.ones(len(i))
        noise = np.concatenate([1 / wins + 1 / losses, 1 / folded])
        degree = np.maximum(by_item(ones, ones), 1)
        residual = float(np.sqrt(np.mean((by_item(gaps, -gaps) / degree) ** 2)))
        variances = about_the_mean(by_item(noise, noise) / degree**2, roots)
        scores = x[:count] - x[count] * np.isin(roots, roots[anchored])
        return Solution(scores, variances, advantage, fit.converged, residual)

    return solve


SCHEME = Scheme(
    board=[("epsilon", "f8"), ("seed", "i8"), ("rate", "f8")],
    item=[("x", "f8"), ("noise", "f8"), ("folded", "i8"), ("folded_score", "f8")],
    pair=[("stamp", "f8"), ("wins", "f8"), ("losses", "f8"), ("sides", "f8"), ("played", "f8")],
    start=_start,
    learn=_learn,
    lead=_lead,
    tally=_tally,
    fold=_fold,
    solver=_solver,
)
