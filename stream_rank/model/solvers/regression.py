"""The maximum-likelihood scores where results are general rows: a sparse logistic regression.

The unknowns are the items' scores, then the features' coefficients, then the advantage.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg
from scipy.special import expit

from stream_rank.model.solvers.graph import centred
from stream_rank.model.solvers.likelihood import PairTotals
from stream_rank.model.solvers.table_fit import Solution
from stream_rank.model.state.fields import Floats, Indices
from stream_rank.model.state.rows import Rows

DENSE_UP_TO = 500
"""With at most this many unknowns, the information matrix is factored."""

_NEWTON_STEPS, _TOLERANCE, _DRAWS = 60, 1e-7, 8


class Prior(NamedTuple):
    """The objective has pull·x − ridge·x²/2 for each unknown."""

    ridge: Floats
    pull: Floats


def fit_rows(
    table: PairTotals, rows: Rows, prior: Prior, units: Floats, roots: Indices
) -> Solution:
    """`units` holds each feature's usual size, and `prior` is for coefficients in those units."""
    items = len(roots)
    design = _design(table, rows, items, units)
    games, wins = np.append(table.games, rows.games), np.append(table.wins, rows.wins)
    component = roots.astype(np.int64)

    def objective(x: Floats) -> float:
        odds = design @ x
        likelihood = wins * odds - games * np.logaddexp(0, odds)
        return float(likelihood.sum() + (x * (prior.pull - prior.ridge * x / 2)).sum())

    x, converged = np.zeros(design.shape[1]), False
    for _ in range(_NEWTON_STEPS):
        odds = design @ x
        gradient = design.T @ (wins - games * expit(odds)) + prior.pull - prior.ridge * x
        information = _Information(design, games * expit(odds) * expit(-odds), prior.ridge)
        step = information.solve(gradient)
        # The prior alone sets a component's level, where rounding would swamp a weak one.
        centre, ridge = prior.pull[:items] / prior.ridge[:items], prior.ridge[:items]
        step[:items] = centre + centred(x[:items] + step[:items] - centre, component, ridge)
        step[:items] -= x[:items]
        if converged := bool(np.abs(step).max() < _TOLERANCE):
            break
        before = objective(x)
        while np.abs(step).max() > 0.01 and objective(x + step) < before:
            step /= 2
        x += step
    variances = information.variances(component)
    residual = float(np.sqrt(np.mean((gradient / information.diagonal)[:items] ** 2)))
    coefficients = x[items:-1] / units, variances[items:-1] / units**2
    return Solution(x[:items], variances[:items], float(x[-1]), converged, residual, coefficients)


def _design(table: PairTotals, rows: Rows, items: int, units: Floats) -> Any:
    pairs, advantage = np.arange(len(table.i)), items + len(units)
    count, is_feature = len(pairs) + len(rows.length), rows.column < 0
    feature = np.where(is_feature, -1 - rows.column, 0)
    row = np.concatenate([pairs, pairs, len(pairs) + rows.row_of_entry, np.arange(count)])
    columns = table.i, table.j, np.where(is_feature, items + feature, rows.column)
    values = np.ones(len(pairs)), -np.ones(len(pairs))
    scaled = rows.value / np.where(is_feature, units[feature], 1.0)
    column = np.concatenate([*columns, np.full(count, advantage)])
    value = np.concatenate([*values, scaled, table.side, rows.side])
    return sparse.csr_array((value, (row, column)), shape=(count, advantage + 1))


class _Information:
    """The matrix AᵀWA + diag(ridge)."""

    def __init__(self, design: Any, weights: Floats, ridge: Floats) -> None:
        self._design, self._weights = design, weights
        self.diagonal: Floats = design.power(2).T @ weights + ridge
        self._ridge = ridge + 1e-10 * self.diagonal  # A weaker ridge would be lost to rounding.
        self._dense: Floats | None = None
        if len(ridge) <= DENSE_UP_TO:
            product = design.T @ design.multiply(weights[:, None])
            self._dense = product.toarray() + np.diag(self._ridge)

    def solve(self, right: Floats, tolerance: float = 1e-6) -> Floats:
        if self._dense is not None:
            return np.linalg.solve(self._dense, right).astype(np.float64)
        design, shape = self._design, (len(right), len(right))
        matrix = LinearOperator(
            shape,
            lambda v: design.T @ (self._weights * (design @ v)) + self._ridge * v,
            dtype=float,
        )
        jacobi = LinearOperator(shape, lambda v: v / self.diagonal, dtype=float)
        solution: Floats = cg(matrix, right, rtol=tolerance, maxiter=300, M=jacobi)[0]
        return solution

    def variances(self, component: Any) -> Floats:
        """The inverse's diagonal, with each score taken about the mean of its component."""
        items, size = len(component), len(self.diagonal)
        if self._dense is not None:
            contrasts, together = np.eye(size), component == component[:, None]
            contrasts[:items, :items] -= together / together.sum(axis=1)
            found = (contrasts * np.linalg.solve(self._dense, contrasts)).sum(axis=0)
            return np.maximum(found, 0.0)  # type: ignore[no-any-return]
        # An unknown's own error is 1/diagonal. What it takes over from others is sampled.
        random, variances = np.random.default_rng(0), 1 / self.diagonal
        for _ in range(_DRAWS):
            noise = self._design.T @ (random.normal(size=len(self._weights)) * self._weights**0.5)
            noise += random.normal(size=size) * self._ridge**0.5
            shared = (self.solve(noise, 1e-3) - noise / self.diagonal)[:items]
            variances[:items] += centred(shared, component, np.ones(items)) ** 2 / _DRAWS
        for k in range(items, size - 1):
            variances[k] = self.solve(np.eye(1, size, k)[0], 1e-3)[k]
        return variances
