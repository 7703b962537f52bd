"""Variances of scores, each about the mean of its component."""

import numpy as np
from numpy.typing import NDArray

from stream_rank.model.layout import Floats

Indices = NDArray[np.int32]

EXACT_UP_TO = 400
"""On boards with at most this many items, the information matrix is inverted."""


def about_the_mean(variances: Floats, roots: Indices) -> Floats:
    """Allow for each item's own share in the mean that it is measured from."""
    return variances * (1 - 1 / np.maximum(np.bincount(roots)[roots], 2))


def likelihood_variances(
    i: Indices, j: Indices, w: Floats, diagonal: Floats, roots: Indices, ridge: float
) -> Floats:
    """From the information matrix, which has this diagonal and -w at (i, j) and (j, i)."""
    count = len(roots)
    if count > EXACT_UP_TO:
        return about_the_mean(1 / diagonal, roots)
    links = np.bincount(i * count + j, w, count * count).reshape(count, count)
    # Scaled to a unit diagonal, the matrix can be inverted whatever the weights are.
    scale = diagonal**-0.5
    scaled = (1 + 1e-10) * np.eye(count) - (links + links.T) * scale * scale[:, None]
    together = roots == roots[:, None]
    centring = (np.eye(count) - together / together.sum(axis=1)) * scale[:, None]
    variances = (centring * np.linalg.solve(scaled, centring)).sum(axis=0)
    return np.clip(variances, 0, 1 / ridge)  # type: ignore[no-any-return]
