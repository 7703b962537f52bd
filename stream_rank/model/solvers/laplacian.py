"""Linear systems in a weighted graph Laplacian plus a diagonal ridge."""

from collections.abc import Callable

import numpy as np

from stream_rank.compiled.jit import kernel
from stream_rank.model.solvers.elimination import Factor
from stream_rank.model.solvers.graph import Floats, Ints, degrees, dot

_QUICK_STEPS = 80
_THOROUGH_STEPS = 500


class Laplacian:
    """Solves by conjugate gradients, with one of two preconditioners.

    The quick one, the diagonal, needs no set-up and suits a well-mixed graph. It is slow on a
    chain, and its residual can hide a large error in a loosely attached group. The thorough one,
    an approximate factor, has neither fault.
    """

    def __init__(
        self,
        i: Ints,
        j: Ints,
        weight: Floats,
        ridge: Floats,
        thorough: bool,
        diagonal: Floats | None = None,
    ) -> None:
        """`diagonal` is the matrix's own. Passing it only saves time."""
        self._graph = i, j, weight, ridge
        self._precondition: Callable[[Floats], Floats]
        if thorough:
            self._precondition, self._steps = Factor(*self._graph).solve, _THOROUGH_STEPS
        else:
            if diagonal is None:
                diagonal = degrees(len(ridge), i, j, weight) + ridge
            divisor = np.where(diagonal == 0, 1.0, diagonal)
            self._precondition, self._steps = lambda b: b / divisor, _QUICK_STEPS

    def solve(self, b: Floats, tolerance: float) -> tuple[Floats, bool]:
        """The solution, and whether the residual shrank by the factor `tolerance`."""
        x, residual = np.zeros_like(b), b.copy()
        direction = self._precondition(residual)
        size = dot(residual, direction)
        goal = size * tolerance**2
        for _ in range(self._steps):
            if size <= goal:
                break
            image, curvature = _multiply(*self._graph, direction)
            if not curvature > 0:
                break
            x += size / curvature * direction
            residual -= size / curvature * image
            corrected = self._precondition(residual)
            previous, size = size, dot(residual, corrected)
            direction = corrected + size / previous * direction
        return x, size <= goal


@kernel
def _multiply(i: Ints, j: Ints, weight: Floats, ridge: Floats, x: Floats) -> tuple[Floats, float]:
    """A·x, and xᵀ·A·x as a sum of squares, which rounding cannot make negative."""
    image, curvature = np.empty(len(x)), 0.0
    for item in range(len(x)):
        image[item] = ridge[item] * x[item]
        curvature += image[item] * x[item]
    for e in range(len(i)):
        first, second = i[e], j[e]
        gap = x[first] - x[second]
        flow = weight[e] * gap
        image[first] += flow
        image[second] -= flow
        curvature += flow * gap
    return image, curvature
