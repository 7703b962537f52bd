"""Eight linear systems on the graph of pairs, solved side by side by conjugate gradients.

A system's matrix has `diagonal`, and -w at (i, j) and (j, i) for each pair. Arrays have a row of
eight lanes for each item or pair.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from stream_rank.compiled.lanes import LANES, Lanes, add_to, load, repeat, signs, store, total
from stream_rank.compiled.scalars import square
from stream_rank.compiled.unmanaged import inline, kernel
from stream_rank.model.state.fields import Floats, Indices
from stream_rank.model.state.pairs import scramble

Keys = NDArray[np.int64]
"""A distinct number for each item, which seeds its noise."""

_TINY = 1e-200
_CACHE_LINE = 64


class Network(NamedTuple):
    i: Indices
    j: Indices
    w: NDArray[np.float32]
    diagonal: Floats
    right: Floats
    """The right-hand side. Solving uses it up."""
    x: Floats
    direction: Floats
    image: Floats

    @classmethod
    def of(
        cls, items: int, i: NDArray[Any], j: NDArray[Any], precision: DTypeLike = np.float64
    ) -> "Network":
        """`precision` is that of the items' rows. float32 is twice as quick on a large graph."""
        w = _rows(len(i), np.float32)
        vectors = (_rows(items, precision) for _ in range(5))
        return cls(i.astype(np.int32), j.astype(np.int32), w, *vectors)


def _rows(count: int, precision: DTypeLike) -> NDArray[Any]:
    """Rows of zeros. None straddles two cache lines, which would double the cost of a visit."""
    size = count * LANES * np.dtype(precision).itemsize
    space = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -space.ctypes.data % _CACHE_LINE
    return space[start : start + size].view(precision).reshape(count, LANES)


@inline
def _multiply(net: Network) -> Lanes:
    """Set `image` to the matrix times `direction`, and return their product."""
    for item in range(len(net.x)):
        store(net.image[item], load(net.diagonal[item]) * load(net.direction[item]))
    for pair in range(len(net.i)):
        pull = 0.0 - load(net.w[pair])
        add_to(net.image[net.i[pair]], pull * load(net.direction[net.j[pair]]))
        add_to(net.image[net.j[pair]], pull * load(net.direction[net.i[pair]]))
    curvature = repeat(_TINY)
    for item in range(len(net.x)):
        curvature = curvature + load(net.image[item]) * load(net.direction[item])
    return curvature


@kernel
def solve(net: Network, tolerance: float, most: int) -> int:
    """Set `x`, in at most `most` steps, which are counted and returned.

    It stops once the residual, in standard errors, has a root mean square below `tolerance`.
    """
    items, size = len(net.x), repeat(1.0)
    for item in range(items):
        store(net.x[item], repeat(0.0))
        store(net.direction[item], repeat(0.0))
    for steps in range(most):
        previous, size = size, repeat(_TINY)
        for item in range(items):
            size = size + load(net.right[item]) * load(net.right[item]) / load(net.diagonal[item])
        if total(size) < square(tolerance) * LANES * items:
            return steps
        kept = size / previous
        for item in range(items):
            scaled = load(net.right[item]) / load(net.diagonal[item])
            store(net.direction[item], scaled + kept * load(net.direction[item]))
        length = size / _multiply(net)
        for item in range(items):
            add_to(net.x[item], length * load(net.direction[item]))
            add_to(net.right[item], 0.0 - length * load(net.image[item]))
    return most


@kernel
def perturb(net: Network, w: Floats, ridges: Floats, keys: Keys) -> None:
    """Set up eight copies of one system, with right-hand sides of noise whose covariance is the
    matrix. The solutions are then draws of the scores' errors.
    """
    for item in range(len(net.x)):
        store(net.diagonal[item], repeat(ridges[item]))
        store(net.right[item], signs(scramble(keys[item])) * math.sqrt(ridges[item]))
    # The signs wait in `net.w`: short loops are quicker than one long one on a large graph.
    for pair in range(len(w)):
        first, second = keys[net.i[pair]], keys[net.j[pair]]
        bits = scramble(scramble(min(first, second)) << 32 ^ max(first, second))
        store(net.w[pair], signs(bits if first < second else ~bits))
    for pair in range(len(w)):
        noise = load(net.w[pair]) * repeat(math.sqrt(w[pair]))
        store(net.w[pair], repeat(w[pair]))
        add_to(net.right[net.i[pair]], noise)
        add_to(net.right[net.j[pair]], 0.0 - noise)
    for pair in range(len(w)):
        add_to(net.diagonal[net.i[pair]], load(net.w[pair]))
        add_to(net.diagonal[net.j[pair]], load(net.w[pair]))


@kernel
def opponents_errors(net: Network) -> None:
    """Set `image` to the part of each item's `x` that it takes over from its opponents."""
    for item in range(len(net.x)):
        store(net.direction[item], load(net.x[item]))
    _multiply(net)
    for item in range(len(net.x)):
        store(net.image[item], load(net.x[item]) - load(net.image[item]) / load(net.diagonal[item]))


@kernel
def scatter(net: Network, roots: Indices, variances: Floats) -> None:
    """The mean square of each row of `image`, about the mean of its component."""
    sums, sizes = net.direction, net.right
    for item in range(len(roots)):
        store(sums[item], repeat(0.0))
        sizes[item, 0] = 0
    for item in range(len(roots)):
        add_to(sums[roots[item]], load(net.image[item]))
        sizes[roots[item], 0] += 1
    for item in range(len(roots)):
        gaps = load(net.image[item]) - load(sums[roots[item]]) / sizes[roots[item], 0]
        variances[item] = total(gaps * gaps) / LANES
