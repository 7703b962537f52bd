"""Variances of scores, each about the mean of its component.

A score's error has two parts: its own, 1/d for an item with information d, and the error that
it shares with its opponents. The second is small where all meet all, and the larger part in a
league that seldom plays outside.
"""

import numpy as np

from stream_rank.model.solvers import conjugate_gradients
from stream_rank.model.solvers.conjugate_gradients import Keys, Network
from stream_rank.model.solvers.graph import Ints
from stream_rank.model.state.fields import Floats, Indices

EXACT_UP_TO = 400
"""On boards with at most this many items, the information matrix is inverted."""

_TOLERANCE = 0.01
_MOST_VISITS = 20_000_000
_SINGLE_RIDGE = 1e-3
"""Where every ridge is this share of its diagonal, the system is conditioned well for float32."""


def about_the_mean(variances: Floats, roots: Indices) -> Floats:
    """Allow for each item's own share in the mean that it is measured from."""
    return variances * (1 - 1 / np.maximum(np.bincount(roots)[roots], 2))


def shared_variances(net: Network, roots: Indices, most: int) -> tuple[Floats, int]:
    """Each item's shared variance, from the draws that `perturb` set up, and the solver's steps."""
    steps = conjugate_gradients.solve(net, _TOLERANCE, most)
    conjugate_gradients.opponents_errors(net)
    variances = np.empty(len(roots))
    conjugate_gradients.scatter(net, roots, variances)
    return variances, steps


def likelihood_variances(
    i: Ints, j: Ints, w: Floats, ridges: Floats, diagonal: Floats, roots: Indices, keys: Keys
) -> Floats:
    """From the information matrix: the Laplacian with weights w, plus the ridges."""
    count = len(roots)
    if count > EXACT_UP_TO:
        most = min(max(_MOST_VISITS // (len(w) + count), 8), 300)
        precision = np.float32 if (ridges >= _SINGLE_RIDGE * diagonal).all() else np.float64
        # A ridge far below the weights would be lost to rounding, and leave the system singular.
        net = Network.of(count, i, j, precision)
        conjugate_gradients.perturb(net, w, ridges + 1e-9 * diagonal, keys)
        return about_the_mean(1 / diagonal, roots) + shared_variances(net, roots, most)[0]
    links = np.bincount(i * count + j, w, count * count).reshape(count, count)
    # Scaled to a unit diagonal, the matrix can be inverted whatever the weights are.
    scale = diagonal**-0.5
    scaled = (1 + 1e-10) * np.eye(count) - (links + links.T) * scale * scale[:, None]
    together = roots == roots[:, None]
    centring = (np.eye(count) - together / together.sum(axis=1)) * scale[:, None]
    variances = (centring * np.linalg.solve(scaled, centring)).sum(axis=0)
    return np.clip(variances, 0, 1 / ridges.min())  # type: ignore[no-any-return]
