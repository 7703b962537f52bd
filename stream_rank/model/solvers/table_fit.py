"""The maximum-likelihood scores of a table of games, with their variances."""

import math
from typing import NamedTuple

import numpy as np

from stream_rank.model.solvers.conjugate_gradients import Keys
from stream_rank.model.solvers.graph import dot
from stream_rank.model.solvers.likelihood import PairTotals, Slope
from stream_rank.model.solvers.solve import likelihood_of, maximise
from stream_rank.model.solvers.variances import likelihood_variances
from stream_rank.model.state.fields import Floats, Indices


class Solution(NamedTuple):
    scores: Floats
    variances: Floats
    advantage: float
    converged: bool
    residual_norm: float
    coefficients: tuple[Floats, Floats] | None = None
    """The features' values and variances."""


def fit_table(
    table: PairTotals, ridges: Floats, centres: Floats, roots: Indices, keys: Keys
) -> Solution:
    count = len(roots)
    fit, slope = maximise(likelihood_of(table, ridges, centres))
    residual = float(np.sqrt(np.mean((slope.gradient[:-1] / (slope.degrees + ridges)) ** 2)))
    dispersion = _dispersion(slope, count)
    w, diagonal = slope.information / dispersion, slope.degrees / dispersion + ridges
    variances = likelihood_variances(table.i, table.j, w, ridges, diagonal, roots, keys)
    return Solution(fit.scores, variances, fit.advantage, fit.converged, residual)


def _dispersion(slope: Slope, items: int) -> float:
    """How many times more the pairs' totals scatter than independent games would; at least 1."""
    w, information = slope.information, float(slope.information.sum())
    freedom = 1 - items / len(w) if len(w) else 0.0
    if freedom <= 0 or not information > 1:
        return 1.0
    ratio = dot(slope.surprise, slope.surprise) / (freedom * information)
    noise = math.sqrt(2 * dot(w, w) / freedom) / information
    return ratio if ratio > 1 + 2 * noise else 1.0
