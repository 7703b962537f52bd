"""Sums over a graph that is given as two arrays: edge e joins items i[e] and j[e]."""

import numpy as np
from numpy.typing import NDArray

from stream_rank.compiled.jit import inline, kernel

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def dot(x: Floats, y: Floats) -> float:
    """x·y without BLAS, whose rounding depends on its number of threads."""
    return float((x * y).sum())


def largest(x: Floats) -> float:
    return float(np.abs(x).max(initial=0.0))


def degrees(items: int, i: Ints, j: Ints, weight: Floats) -> Floats:
    return np.add(np.bincount(i, weight, items), np.bincount(j, weight, items), dtype=np.float64)


def centred(x: Floats, component: Ints, weight: Floats) -> Floats:
    """x, shifted so that its weighted mean is 0 in each component."""
    total = np.bincount(component, weight * x)[component]
    shifted: Floats = x - total / np.bincount(component, weight)[component]
    return shifted


@kernel
def net_flow(items: int, i: Ints, j: Ints, flow: Floats) -> Floats:
    """For each item, the flow on the edges where it is i, less that on those where it is j.

    Rounding errors are carried along. A group's inner flows then cancel exactly, and do not drown
    a pull from outside that is as weak as the prior.
    """
    sums = np.zeros((items, 2))
    for e in range(len(i)):
        add_exactly(sums, i[e], flow[e])
        add_exactly(sums, j[e], -flow[e])
    total = np.empty(items)
    for item in range(items):
        total[item] = sums[item, 0] + sums[item, 1]
    return total


@inline
def add_exactly(sums: Floats, item: int, value: float) -> None:
    """Knuth's two-sum. An item's row begins with its total and what rounding has left out of it."""
    before = sums[item, 0]
    after = before + value
    taken = after - before
    sums[item, 0] = after
    sums[item, 1] += (before - (after - taken)) + (value - taken)


@kernel
def components(items: int, i: Ints, j: Ints) -> Ints:
    """For each item, the lowest item that it is connected to."""
    parent = np.empty(items, np.int64)
    for item in range(items):
        parent[item] = item
    for e in range(len(i)):
        first, second = _root(parent, i[e]), _root(parent, j[e])
        parent[max(first, second)] = min(first, second)
    for item in range(items):
        parent[item] = parent[parent[item]]
    return parent


@inline
def _root(parent: Ints, item: int) -> int:
    while parent[item] != item:
        parent[item] = parent[parent[item]]
        item = parent[item]
    return item
