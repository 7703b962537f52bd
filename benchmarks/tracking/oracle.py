"""A Kalman filter that is told the true spread and drift.

It also linearises each event at the true scores, so that a wide spread cannot mislead it.
"""

import numpy as np
from numba import njit

from benchmarks.tracking.worlds import Stream, World

FULL_UP_TO = 100
"""Above this many items, the filter keeps variances and no covariances."""


def oracle_leads(world: World, stream: Stream) -> np.ndarray:
    """Its forecast of each event, in log-odds."""
    noise = world.walk**2 / 100 * world.rounds / len(stream.a)
    run = _full if world.items <= FULL_UP_TO else _diagonal
    return run(
        stream.a, stream.b, stream.outcome, stream.leads, world.items, float(world.spread**2), noise
    )


@njit(cache=True)
def _full(a, b, outcome, truth, items, prior, noise):
    covariance, x, leads = np.eye(items) * prior, np.zeros(items), np.empty(len(a))
    for k in range(len(a)):
        leads[k] = x[a[k]] - x[b[k]]
        p = 1 / (1 + np.exp(-truth[k]))
        surprise = outcome[k] - p - p * (1 - p) * (leads[k] - truth[k])
        u = covariance[a[k]] - covariance[b[k]]
        gain = 1 / (1 + p * (1 - p) * (u[a[k]] - u[b[k]]))
        for row in range(items):
            x[row] += u[row] * gain * surprise
            share = u[row] * p * (1 - p) * gain
            for column in range(items):
                covariance[row, column] -= share * u[column]
            covariance[row, row] += noise
    return leads


@njit(cache=True)
def _diagonal(a, b, outcome, truth, items, prior, noise):
    variance, x, seen = np.full(items, prior), np.zeros(items), np.zeros(items)
    leads = np.empty(len(a))
    for k in range(len(a)):
        i, j = a[k], b[k]
        for item in i, j:
            variance[item] += noise * (k - seen[item])
            seen[item] = k
        leads[k] = x[i] - x[j]
        p = 1 / (1 + np.exp(-truth[k]))
        surprise = outcome[k] - p - p * (1 - p) * (leads[k] - truth[k])
        gain = 1 / (1 + p * (1 - p) * (variance[i] + variance[j]))
        for item, sign in (i, 1), (j, -1):
            x[item] += sign * variance[item] * gain * surprise
            variance[item] -= variance[item] ** 2 * p * (1 - p) * gain
    return leads
