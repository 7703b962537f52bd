"""Exact fits to a list of pairs: entry e is about items i[e] and j[e], which differ."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stream_rank.model.solvers.graph import (
    Floats,
    Ints,
    centred,
    components,
    dot,
    largest,
    net_flow,
)
from stream_rank.model.solvers.laplacian import Laplacian
from stream_rank.model.solvers.likelihood import Likelihood, PairTotals, Slope

WEAKEST_PRIOR = 1e-12
_TOLERANCE = 1e-6
_NEAR = 1e-2
_STALLED = 1e-10
_QUICK_NEWTON_STEPS = 40
_NEWTON_STEPS = 300
_REFINEMENTS = 8


class Fit(NamedTuple):
    scores: Floats
    advantage: float
    converged: bool
    """Whether every score is within about 1e-6 of the exact answer."""
    iterations: int


def maximum_likelihood(
    items: int,
    i: ArrayLike,
    j: ArrayLike,
    games: ArrayLike,
    wins: ArrayLike,
    side: ArrayLike,
    prior: ArrayLike,
    start: ArrayLike | None = None,
    centre: ArrayLike = 0.0,
) -> Fit:
    """The scores x that maximise the Bradley-Terry log-likelihood less Σ prior·(x − centre)²/2.

    `wins` are those of i. `side` is 1 where i had the advantage, −1 where j had it, and 0 on
    neutral ground. `prior` and `centre` are one number, or one for each item. A prior is at least
    `WEAKEST_PRIOR`, and the advantage is held toward 0 by the weakest among them. `start` only
    saves time.
    """
    if items == 0:
        return Fit(np.zeros(0), 0.0, True, 0)
    i, j = _ints(i), _ints(j)
    table = PairTotals(i, j, *(_floats(values, len(i)) for values in (games, wins, side)))
    point = None if start is None else np.append(_floats(start, items), 0.0)
    return maximise(likelihood_of(table, _floats(prior, items), _floats(centre, items)), point)[0]


def likelihood_of(table: PairTotals, prior: Floats, centre: Floats) -> Likelihood:
    """The objective of `maximum_likelihood`, given a prior and a centre for each item."""
    ridge = np.maximum(prior, WEAKEST_PRIOR)
    return Likelihood(table, np.append(ridge, ridge.min()), np.append(centre, 0.0))


def maximise(likelihood: Likelihood, start: Floats | None = None) -> tuple[Fit, Slope]:
    """The fit, and the derivatives there. `start` includes the advantage."""
    start = likelihood.guess() if start is None else start
    fit, slope = _climb(likelihood, start, shortest_step=0.1)
    if fit.converged:
        return fit, slope
    # Far from the answer the likelihood is nearly flat, and 0 is the better place to begin.
    return _climb(likelihood, np.zeros(len(likelihood.prior)), shortest_step=0.0)


def _climb(likelihood: Likelihood, start: Floats, shortest_step: float) -> tuple[Fit, Slope]:
    """Newton's method. It uses the quick linear solver for as long as that can be trusted."""
    prior, centre = likelihood.prior, likelihood.centre
    component = components(len(start), likelihood.table.i, likelihood.table.j)

    def slope_at(point: Floats) -> Slope:
        # The prior alone sets a component's level, so that part of the answer is known.
        levelled = centre + centred(point - centre, component, prior)
        return likelihood.slope(np.append(levelled[:-1], point[-1]))

    slope, steps, moved = slope_at(start), 0, math.inf
    thorough, converged = False, likelihood.distance_to_top(slope) <= _TOLERANCE
    while not converged and steps < _NEWTON_STEPS:
        steps += 1
        exact = thorough and moved <= _NEAR
        tolerance = 1e-8 if exact else 1e-3 if thorough else _quick_tolerance(moved)
        step, solved = likelihood.newton_step(slope, thorough, tolerance)
        if not np.isfinite(step).all():
            break
        ahead = slope_at(slope.point + step)
        # The likelihood is concave: if it still rises at the step's end, it rose all the way.
        if not (likelihood.is_safe(step) or dot(ahead.gradient, ahead.point - slope.point) >= 0):
            length = likelihood.step_length(slope, step)
            if length < shortest_step:
                break
            if length < 1:
                ahead = slope_at(slope.point + length * step)
        slope, moved = ahead, largest(step)
        settled = exact and solved and moved <= _TOLERANCE
        converged = settled or likelihood.distance_to_top(slope) <= _TOLERANCE
        thorough = thorough or not solved or moved <= _STALLED or steps >= _QUICK_NEWTON_STEPS
    return Fit(slope.point[:-1], float(slope.point[-1]), converged, steps), slope


def _quick_tolerance(moved: float) -> float:
    """After a long step the quadratic model is rough, and solving it closely would be wasted."""
    return min(max(0.2 * moved, 3e-3), 0.3)


def least_squares(
    items: int, i: ArrayLike, j: ArrayLike, y: ArrayLike, start: ArrayLike | None = None
) -> Fit:
    """The scores x that minimise Σ (y − (xᵢ − xⱼ))², with mean 0 in each component.

    They solve the paper's system L·Lᵀ·x = L·y, where L is the graph's incidence matrix.
    """
    i, j = _ints(i), _ints(j)
    y, ones = _floats(y, len(i)), np.ones(items)
    component = components(items, i, j)
    x = centred(_floats(0.0 if start is None else start, items), component, ones)
    graph = i, j, np.ones(len(i)), np.zeros(items)
    system = Laplacian(*graph, thorough=False)
    thorough = False
    for steps in range(1, _REFINEMENTS + 1):
        residual = centred(net_flow(items, i, j, y - (x[i] - x[j])), component, ones)
        step, solved = system.solve(residual, 1e-9)
        step = centred(step, component, ones)
        x += step
        if solved and largest(step) <= _TOLERANCE:
            return Fit(x, 0.0, True, steps)
        if not (solved or thorough):
            system, thorough = Laplacian(*graph, thorough=True), True
    return Fit(x, 0.0, False, _REFINEMENTS)


# Arrays of one type, so that each kernel is compiled once whatever the caller holds.
def _ints(values: ArrayLike) -> Ints:
    return np.require(values, np.int64, ("C", "W", "E"))


def _floats(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, np.float64)
