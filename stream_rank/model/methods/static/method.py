"""The Bradley-Terry maximum-likelihood estimate under a ridge prior.

Pairs keep exact totals, which are solved when the board is read. Forecasts along the way come
from a cheap running estimate.
"""

import numpy as np
from numpy.typing import NDArray

from stream_rank.compiled.scalars import sigmoid
from stream_rank.compiled.unmanaged import kernel
from stream_rank.model.methods import steps
from stream_rank.model.methods.interface import ContestMethod, Method, Solver
from stream_rank.model.methods.static import contests
from stream_rank.model.methods.static.records import (
    SIDES,
    StaticBoard,
    StaticItem,
    StaticPair,
    StaticSide,
    StaticState,
    step,
)
from stream_rank.model.settings import Settings
from stream_rank.model.solvers.likelihood import PairTotals
from stream_rank.model.solvers.solve import WEAKEST_PRIOR, maximum_likelihood
from stream_rank.model.solvers.table_fit import Solution, fit_table
from stream_rank.model.state.fields import Floats, Indices, Table
from stream_rank.model.state.inputs import Comparisons
from stream_rank.model.state.pairs import NONE
from stream_rank.model.state.records import Coefficient
from stream_rank.model.state.rows import Rows

_RUNNING_RIDGE, _SWEEP_RIDGE = 0.5, 0.1
_FIRST_SWEEP, _MOST_SWEPT_PAIRS = 4096, 50_000
_SEED_INFORMATION = 2.0


def _start(board: StaticBoard, settings: Settings) -> None:
    board.prior = settings.prior or WEAKEST_PRIOR
    board.prior_variance = 1 / max(board.prior, _RUNNING_RIDGE)


@kernel
def _learn(state: StaticState, events: Comparisons, start: int, stop: int) -> int:
    board = state.board[0]
    for k in range(start, stop):
        index = steps.begin_pair(state, events, k)
        if index == NONE:
            return k
        a, b, game = state.items[events.a[k]], state.items[events.b[k]], steps.game_of(events, k)
        lead, pair = a.score - b.score, state.pairs[index]
        p = sigmoid(lead + game.side * board.advantage)
        steps.watch_pair(state, events, k, pair, p)
        seen = steps.facing(game, events.a[k] < events.b[k])
        pair.games[int(seen.side) + 1] += game.weight
        pair.wins[int(seen.side) + 1] += game.weight * seen.outcome
        surprise, information = game.weight * (game.outcome - p), game.weight * p * (1 - p)
        step(board, a, surprise, information)
        step(board, b, -surprise, information)
        steps.finish_pair(state, events, k, pair, lead, p)
    return stop


def _strength(state: StaticState, item: int) -> tuple[float, float]:
    return float(state.items["score"][item]), 0.0


def _seed(board: StaticBoard, item: StaticItem, score: float) -> None:
    item.information = item.folded_information = _SEED_INFORMATION
    item.folded_pull = score * (_SEED_INFORMATION + board.prior)


def _tally(board: StaticBoard, pairs: Table[StaticPair]) -> tuple[Floats, Floats]:
    games = pairs["games"].sum(axis=1)
    return games, pairs["wins"].sum(axis=1) / np.maximum(games, np.finfo(float).tiny)


@kernel
def _fold(state: StaticState, indices: NDArray[np.int64]) -> None:
    """Replace each pair's terms of the gradient by their tangents at the running estimate."""
    for index in indices:
        pair = state.pairs[index]
        first, second = state.items[pair.i], state.items[pair.j]
        for side in range(SIDES):
            p = sigmoid(first.score - second.score + (side - 1) * state.board[0].advantage)
            term, w = pair.wins[side] - pair.games[side] * p, pair.games[side] * p * (1 - p)
            first.folded_pull += w * first.score + term
            second.folded_pull += w * second.score - term
            first.folded_information += w
            second.folded_information += w


def _totals(pairs: Table[StaticPair]) -> PairTotals:
    """A copy of the totals, with an entry for each side on which a pair has played."""
    table = PairTotals.empty(SIDES * len(pairs))  # Memory is used only where it is written.
    count = _write_totals(pairs, table)
    return PairTotals._make(column[:count] for column in table)


@kernel
def _write_totals(pairs: Table[StaticPair], table: PairTotals) -> int:
    entry = 0
    for index in range(len(pairs)):
        pair = pairs[index]
        for side in range(SIDES):
            if pair.games[side]:
                table.i[entry], table.j[entry], table.side[entry] = pair.i, pair.j, side - 1.0
                table.games[entry], table.wins[entry] = pair.games[side], pair.wins[side]
                entry += 1
    return entry


def _priors(items: Table[StaticItem], ridge: float) -> tuple[Floats, Floats]:
    """Each item's ridge and its centre, with the folded pairs in them."""
    ridges = ridge + items["folded_information"]
    return ridges, items["folded_pull"] / ridges


def _sweep(state: StaticState, roots: Indices) -> int:
    """Set the running estimate to the exact one: by itself it is slow to reach a wide spread."""
    board, count = state.board[0], len(roots)
    if board.events >= _FIRST_SWEEP and board.pairs <= _MOST_SWEPT_PAIRS and not board.contests:
        items, (i, j, games, wins, side) = state.items[:count], _totals(state.pairs[: board.pairs])
        ridges, centres = _priors(items, max(board.prior, _SWEEP_RIDGE))
        fit = maximum_likelihood(count, i, j, games, wins, side, ridges, centre=centres)
        items["score"][:] = fit.scores
    return max(2 * int(board.events), _FIRST_SWEEP)


def _solver(state: StaticState, roots: Indices, rows: Rows, features: Table[Coefficient]) -> Solver:
    board = state.board[0]
    ridge, table = float(board.prior), _totals(state.pairs[: board.pairs])
    ridges, centres = _priors(state.items[: len(roots)], ridge)
    if not len(rows.length):
        return lambda keys: fit_table(table, ridges, centres, roots, keys)
    units = np.sqrt(features["mean_square"] + 1e-200)

    def solve(keys: NDArray[np.int64]) -> Solution:
        from stream_rank.model.solvers.regression import Prior, fit_rows  # SciPy loads slowly

        others = np.ones(len(units) + 1)
        prior = Prior(np.append(ridges, ridge * others), np.append(ridges * centres, 0 * others))
        return fit_rows(table, rows, prior, units, roots)

    return solve


METHOD = Method(
    board=StaticBoard,
    item=StaticItem,
    pair=StaticPair,
    start=_start,
    learn=_learn,
    strength=_strength,
    seed=_seed,
    tally=_tally,
    fold=_fold,
    contests=ContestMethod(StaticSide, contests.learn, contests.rows_of, contests.fold),
    sweep=_sweep,
    solver=_solver,
)
