"""The adaptive method's own fields."""

from typing import Annotated

from stream_rank.compiled.lanes import LANES
from stream_rank.model.methods.contests import Side
from stream_rank.model.state.fields import (
    Amount,
    Amount32,
    Amounts,
    Amounts32,
    Count,
    DerivedInt,
    DerivedNumbers,
    Floats,
    Number,
    Number32,
    Numbers,
    Numbers32,
    Singles,
    Spec,
)
from stream_rank.model.state.records import Board, Item, Pair, State


class AdaptiveBoard(Board):
    tuning: DerivedInt
    """0 if a half-life was given."""
    learns_ridges: DerivedInt
    mean_score: Number
    mean_gap: Number

    # memories.py
    rates: DerivedNumbers
    ridges: Annotated[Floats, Spec("f8", 1e-12, 1e12, (LANES,))]

    # blend.py
    weights: Annotated[Floats, Spec("f8", -100, 100, (2, LANES))]
    weight_covariance: Annotated[Floats, Spec("f8", -10, 10, (2 * LANES, 2, LANES))]
    mean_features: Annotated[Floats, Spec("f8", shape=(2, LANES))]
    intercept: Number
    expert_losses: Numbers
    expert_shares: Annotated[Floats, Spec("f8", 0, 1.001, (LANES,))]
    filter_squares: Amount
    filter_products: Number

    # points.py
    margins: Count
    mean_square_margin: Annotated[float, Spec("f8", 0, 1e250)]
    margin_level: Numbers
    offset_slope: Numbers
    offset_information: Amounts


class AdaptiveItem(Item):
    shared: Amount32
    """The variance of the error that it shares with its opponents."""

    # memories.py
    prior_score: Number32
    stamp: Amount
    x: Numbers32
    information: Amounts32
    folded_stamp: Amount
    folded_information: Amounts32
    folded_pull: Annotated[Singles, Spec("f4", -1e30, 1e30, (LANES,))]

    # points.py
    margin: Numbers32
    margin_variance: Amounts32


class AdaptivePair(Pair):
    stamp: Amount
    played: Amount
    games: Amounts32
    share: Annotated[Singles, Spec("f4", -0.001, 1.001, (LANES,))]
    side: Annotated[Singles, Spec("f4", -1.001, 1.001, (LANES,))]


class AdaptiveSide(Side):
    x: Numbers32
    x_variance: Numbers32
    x_surprise: Numbers32
    x_information: Numbers32
    extras: Numbers32
    margin: Numbers32
    margin_variance: Numbers32


AdaptiveState = State[AdaptiveBoard, AdaptiveItem, AdaptivePair]
