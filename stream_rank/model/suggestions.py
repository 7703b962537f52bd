"""Which comparisons to ask for next."""

import numpy as np
from numpy.typing import NDArray

from stream_rank.model.layout import Floats

Indices = NDArray[np.int64]

_CANDIDATES = 32


def bridges(components: Indices, count: int) -> list[tuple[int, int]]:
    """Pairs that join each smaller component to the largest, middle item to middle item."""
    grouped = np.argsort(components, kind="stable")
    sizes = np.unique(components, return_counts=True)[1]
    middles = grouped[np.cumsum(sizes) - (sizes + 1) // 2][1 : count + 1]
    largest = grouped[: sizes[0]]
    partners = largest[(len(largest) // 2 + np.arange(len(middles))) % len(largest)]
    return list(zip(partners.tolist(), middles.tolist(), strict=True))


def informative(scores: Floats, errors: Floats, count: int, seed: int) -> list[tuple[int, int]]:
    """Up to `count` distinct pairs. Each item is used once before any is used again."""
    random = np.random.default_rng(seed)
    size = len(scores)
    count = min(count, size * (size - 1) // 2)
    variances = errors**2
    chosen: dict[tuple[int, int], None] = {}
    uses = np.zeros(size)
    for first in np.tile(
        np.argsort(-variances, kind="stable")[: 2 * count], 4 * count // max(size, 1) + 2
    ).tolist():
        if len(chosen) == count:
            break
        others = random.integers(size, size=_CANDIDATES) if size > _CANDIDATES else np.arange(size)
        p = 1 / (1 + np.exp(-np.clip(scores[first] - scores[others], -30, 30)))
        gain = p * (1 - p) * (variances[first] + variances[others]) / (1 + uses[others])
        for other in others[np.argsort(-gain)].tolist():
            pair = (min(first, other), max(first, other))
            if other != first and pair not in chosen:
                chosen[pair] = None
                uses[[first, other]] += 1
                break
    return list(chosen)
