"""How much each memory counts: online Newton steps, a Kalman filter on the logistic loss."""

from stream_rank.model.jit import inline
from stream_rank.model.lanes import LANES, Lanes, lane, load, store, total
from stream_rank.model.layout import Floats


@inline
def _times(covariance: Floats, features: Lanes) -> Lanes:
    product = load(covariance[0]) * lane(features, 0)
    for k in range(1, LANES):
        product = product + load(covariance[k]) * lane(features, k)
    return product


@inline
def regress(
    weights: Floats,
    covariance: Floats,
    features: Lanes,
    surprise: float,
    information: float,
    noise: float,
) -> None:
    """Learn from one event whose forecast had the term weights · features."""
    direction = _times(covariance, features)
    gain = 1 / (1 + information * total(direction * features))
    store(weights, load(weights) + direction * (gain * surprise))
    for k in range(LANES):
        shrink = direction * lane(direction, k) * (gain * information)
        store(covariance[k], load(covariance[k]) - shrink)
    for k in range(LANES):
        covariance[k, k] += noise
