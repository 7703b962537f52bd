"""Loads a method's kernels ahead of time, so that no event has to wait for the compiler."""

import numpy as np

from stream_rank.boards.ratings import Ratings
from stream_rank.events.batch import Batch
from stream_rank.events.lists import Lists
from stream_rank.model.settings import Settings
from stream_rank.model.solvers.solve import WEAKEST_PRIOR, least_squares, maximum_likelihood
from stream_rank.model.solvers.variances import EXACT_UP_TO, likelihood_variances


def warm_up(settings: Settings) -> None:
    """Compile or load every kernel that a board with these settings can need."""
    ratings, count = Ratings(settings, max_pairs=4), 300
    names = [str(item) for item in range(6)]
    ratings.set_reference({name: float(name) for name in names})
    a = np.arange(count, dtype=np.int32) % 5
    ones = np.ones(count)
    batch = Batch([], a, names, a, a + 1, ones, ones, ones > 0, ones, a.astype(np.int64))
    ratings.start({"0": 0.0})
    ratings.apply(batch)
    ratings.standings().document("")
    if settings.method != "classic":
        batch.features = Lists.of([1] * count, feature=0 * a, value=np.arange(count, dtype=float))
        batch.feature_names = ["feature"]
        ratings.apply(batch)
    ratings = Ratings.from_state(ratings.state())
    ratings.standings().document("")
    ratings.item("0")
    ratings.forecast("0", "1")
    ratings.next_pairs(1)
    if settings.method != "adaptive":
        _warm_up_solvers()


def _warm_up_solvers() -> None:
    """The kernels that only hard or large boards reach."""
    # A side, and a start so bad that steps must be shortened.
    maximum_likelihood(2, [0], [1], [3], [3], [1], WEAKEST_PRIOR, start=[-20, 20])
    chain = np.arange(EXACT_UP_TO + 1)
    i, j, ones, roots = chain[1:], chain[:-1], np.ones(len(chain)), np.zeros(len(chain), np.int32)
    least_squares(len(chain), i, j, 1.0)  # A long chain needs the thorough preconditioner.
    for ridges in ones, WEAKEST_PRIOR * ones:  # Variances are sampled in two precisions.
        likelihood_variances(i, j, ones[1:], ridges, 2 + ridges, roots, chain)
