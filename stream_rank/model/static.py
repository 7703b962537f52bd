"""The static method: the Bradley-Terry maximum-likelihood estimate under a ridge prior.

Pairs keep exact totals, which are solved when the board is read. Forecasts along the way come
from a cheap running estimate x.
"""

import numpy as np
from numpy.typing import NDArray

from stream_rank.model.forecasts import sigmoid
from stream_rank.model.jit import inline, kernel
from stream_rank.model.layout import Events, Floats, Record, Records, State
from stream_rank.model.offline.solve import maximum_likelihood
from stream_rank.model.pairs import NONE
from stream_rank.model.scheme import Scheme, Solution, Solver
from stream_rank.model.settings import Settings
from stream_rank.model.spread import likelihood_variances
from stream_rank.model.turn import begin, chance, facing, finish, game_of
from stream_rank.model.uncertainty import publish

_SIDES = 3
"""Totals are kept apart for games in which j, neither or i had the advantage."""
_RUNNING_RIDGE = 0.5


def _start(board: Record, settings: Settings) -> None:
    board["prior"] = settings.prior
    board["prior_variance"] = 1 / max(board["prior"], _RUNNING_RIDGE)


@inline
def _step(board: Record, item: Record, surprise: float, information: float) -> None:
    item.information += information
    variance = 1 / (item.information + 1 / board.prior_variance)
    publish(board, item, item.score + min(max(surprise * variance, -1.0), 1.0), variance)


@kernel
def _learn(state: State, events: Events, start: int, forecasts: Floats) -> int:
    board = state.board[0]
    for k in range(start, len(forecasts)):
        index = begin(state, events, k)
        if index == NONE:
            return k
        a, b, game = state.items[events.a[k]], state.items[events.b[k]], game_of(events, k)
        lead = a.score - b.score
        p = forecasts[k] = chance(board, lead, game)
        pair, seen = state.pairs[index], facing(game, events.a[k] < events.b[k])
        pair.games[int(seen.side) + 1] += game.weight
        pair.wins[int(seen.side) + 1] += game.weight * seen.outcome
        surprise, information = game.weight * (game.outcome - p), game.weight * p * (1 - p)
        _step(board, a, surprise, information)
        _step(board, b, -surprise, information)
        finish(board, a, b, pair, game, lead, p, 1.0)
    return len(forecasts)


def _lead(state: State, a: int, b: int) -> float:
    return float(state.items["score"][a] - state.items["score"][b])


def _tally(board: Record, pairs: Records) -> tuple[Floats, Floats]:
    games = pairs["games"].sum(axis=1)
    return games, pairs["wins"].sum(axis=1) / np.maximum(games, np.finfo(float).tiny)


@kernel
def _fold(state: State, indices: NDArray[np.int64]) -> None:
    """Replace each pair's terms of the gradient by their tangents at the running estimate."""
    for index in indices:
        pair = state.pairs[index]
        first, second = state.items[pair.i], state.items[pair.j]
        for side in range(_SIDES):
            p = sigmoid(first.score - second.score + (side - 1) * state.board[0].advantage)
            term, w = pair.wins[side] - pair.games[side] * p, pair.games[side] * p * (1 - p)
            first.folded_pull += w * first.score + term
            second.folded_pull += w * second.score - term
            first.folded_information += w
            second.folded_information += w


def _solver(state: State, roots: NDArray[np.int32]) -> Solver:
    board, count = state.board[0], len(roots)
    items, pairs = state.items[:count], state.pairs[: board["pairs"]]
    ridge = float(board["prior"])
    prior = ridge + items["folded_information"]
    centre = items["folded_pull"] / prior
    copied = pairs.view(np.uint8).copy().view(pairs.dtype)

    def solve() -> Solution:
        entry, column = np.nonzero(copied["games"])
        i, j, side = copied["i"][entry], copied["j"][entry], column - 1.0
        games, wins = copied["games"][entry, column], copied["wins"][entry, column]
        fit = maximum_likelihood(count, i, j, games, wins, side, prior, centre=centre)
        x = fit.scores
        p = 1 / (1 + np.exp(-np.clip(x[i] - x[j] + side * fit.advantage, -40, 40)))
        terms, w = wins - games * p, games * p * (1 - p)
        rows = np.bincount(i, terms, count) - np.bincount(j, terms, count) - prior * (x - centre)
        diagonal = np.bincount(i, w, count) + np.bincount(j, w, count) + prior
        residual = float(np.sqrt(np.mean((rows / diagonal) ** 2)))
        variances = likelihood_variances(i, j, w, diagonal, roots, ridge)
        return Solution(x, variances, fit.advantage, fit.converged, residual)

    return solve


SCHEME = Scheme(
    board=[("prior", "f8")],
    item=[("information", "f8"), ("folded_information", "f8"), ("folded_pull", "f8")],
    pair=[("games", "f8", _SIDES), ("wins", "f8", _SIDES)],
    start=_start,
    learn=_learn,
    lead=_lead,
    tally=_tally,
    fold=_fold,
    solver=_solver,
)
