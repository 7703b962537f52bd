"""How far estimated scores are from other scores.

Arguments are float64 arrays of one length. A score is the logarithm of the paper's weight w, so
adding a constant to either array changes nothing. With too few items to differ, an error is 0.
"""

import math

import numpy as np

from stream_rank.compiled.jit import kernel
from stream_rank.compiled.scalars import square
from stream_rank.model.solvers.graph import Floats
from stream_rank.model.solvers.sorting import ascending, merge_sort


@kernel
def weight_error(estimate: Floats, truth: Floats) -> float:
    """‖ŵ − w‖ / ‖w‖, with both weight vectors scaled to sum to 1."""
    found, true = _weights(estimate), _weights(truth)
    gap = size = 0.0
    for k in range(len(true)):
        gap += square(found[k] - true[k])
        size += square(true[k])
    return math.sqrt(gap / size) if size else 0.0


@kernel
def rank_error(estimate: Floats, truth: Floats) -> float:
    """D_w: the root of Σ (wᵢ − wⱼ)² / (2N‖w‖²) over the pairs that the estimate misorders.

    A pair that the estimate ties counts half, as it would if a coin broke the tie.
    """
    weights = _weights(truth)
    kindly = ascending(weights)
    harshly = kindly[::-1].copy()
    squares = size = 0.0
    for order in (kindly, harshly):
        merge_sort(order, estimate)
        squares += merge_sort(order, weights)[1] / 2
    for weight in weights:
        size += square(weight)
    return math.sqrt(squares / (2 * len(weights) * size)) if size else 0.0


@kernel
def top_k_recall(estimate: Floats, truth: Floats, k: int) -> float:
    """The share of the true best k items that are among the estimated best k."""
    return top_recall(estimate, truth, k, k)


@kernel
def top_recall(estimate: Floats, truth: Floats, k: int, among: int) -> float:
    """The share of the true best k items that are in the estimate's best `among`.

    Of equal scores, the later item ranks higher.
    """
    items = len(truth)
    k, among = min(k, items), min(among, items)
    if k <= 0:
        return 1.0
    chosen = np.zeros(items, np.int64)
    for item in ascending(estimate)[items - among :]:
        chosen[item] = 1
    found = 0
    for item in ascending(truth)[items - k :]:
        found += chosen[item]
    return found / k


@kernel
def kendall_distance(x: Floats, y: Floats) -> float:
    """The share of all pairs that x and y put in opposite orders. A tie opposes nothing."""
    items = len(x)
    if items < 2:
        return 0.0
    order = ascending(y)
    merge_sort(order, x)
    return merge_sort(order, y)[0] / (items * (items - 1) / 2)


@kernel
def _weights(scores: Floats) -> Floats:
    top, total = -math.inf, 0.0
    for score in scores:
        top = max(top, score)
    weights = np.empty(len(scores))
    for k in range(len(scores)):
        weights[k] = math.exp(scores[k] - top)
        total += weights[k]
    for k in range(len(scores)):
        weights[k] /= total
    return weights
