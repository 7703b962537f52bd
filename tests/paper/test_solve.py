import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stream_rank.model.solvers import solve
from stream_rank.model.solvers.elimination import Factor
from stream_rank.model.solvers.likelihood import PairTotals
from stream_rank.model.solvers.solve import least_squares, likelihood_of, maximum_likelihood

SEEDS = st.integers(0, 2**32)


def random_graph(rng):
    """Often disconnected, with repeated pairs and with items that never play."""
    items = int(rng.integers(2, 16))
    i = rng.integers(items, size=rng.integers(3 * items))
    return items, i, (i + rng.integers(1, items, size=len(i))) % items


def incidence(items, i, j):
    return np.eye(items)[i] - np.eye(items)[j]


def sigmoid(z):
    return np.exp(-np.logaddexp(0, -z))


@given(SEEDS, st.sampled_from([1e-9, 1e-3, 1.0]), st.booleans())
def test_a_dense_newton_step_from_the_fit_goes_nowhere(seed, weakest, warm):
    rng = np.random.default_rng(seed)
    items, i, j = random_graph(rng)
    games = rng.integers(1, 6, len(i))
    wins = games * rng.choice([0, 0.3, 0.5, 1], len(i))
    side = rng.integers(-1, 2, len(i)) * rng.integers(2)
    prior, centre = weakest * rng.uniform(1, 3, items), rng.normal(size=items)
    start = rng.normal(0, 20, items) if warm else None

    fit = maximum_likelihood(items, i, j, games, wins, side, prior, start, centre)

    design = np.column_stack((incidence(items, i, j), side))
    point, ridge = np.append(fit.scores, fit.advantage), np.append(prior, prior.min())
    p, q = sigmoid(design @ point), sigmoid(-design @ point)
    gradient = design.T @ (wins * q - (games - wins) * p) - ridge * (point - np.append(centre, 0))
    hessian = design.T * (games * p * q) @ design + np.diag(ridge)
    assert fit.converged
    assert np.abs(np.linalg.solve(hessian, gradient)).max() < 1e-5


def random_likelihood(rng, sides):
    items, i, j = random_graph(rng)
    games = rng.uniform(1, 6, len(i))
    table = PairTotals(i, j, games, games * rng.random(len(i)), sides * rng.uniform(-1, 1, len(i)))
    return likelihood_of(table, rng.uniform(0.01, 3, items), rng.normal(size=items))


@given(SEEDS, st.booleans(), st.sampled_from([1, 30, 500]))
def test_the_derivatives_are_the_dense_ones_however_wide_the_scores(seed, sides, spread):
    rng = np.random.default_rng(seed)
    likelihood = random_likelihood(rng, sides)
    (i, j, games, wins, side), point = (
        likelihood.table,
        rng.normal(0, spread, len(likelihood.prior)),
    )
    design = np.column_stack((incidence(len(point) - 1, i, j), side))
    p, q = sigmoid(design @ point), sigmoid(-design @ point)
    pull = likelihood.prior * (point - likelihood.centre)

    slope = likelihood.slope(point)

    assert slope.gradient == pytest.approx(design.T @ (wins - games * p) - pull)
    assert slope.information == pytest.approx(games * p * q, rel=1e-9, abs=1e-250)
    assert slope.degrees == pytest.approx(np.abs(design[:, :-1]).T @ (games * p * q))


@given(SEEDS, st.booleans())
def test_no_score_is_farther_from_the_fit_than_the_bound_says(seed, sides):
    rng = np.random.default_rng(seed)
    likelihood = random_likelihood(rng, sides)
    top = solve.maximise(likelihood)[1].point
    error = rng.normal(size=len(top))
    assert np.abs(error).max() <= likelihood.distance_to_top(likelihood.slope(top + error)) + 1e-5


def test_the_first_guess_is_the_log_odds_of_each_record():
    table = PairTotals(np.array([0, 0]), np.array([1, 2]), *np.array([[4, 2], [3, 2], [1, 0.0]]))
    guess = likelihood_of(table, np.ones(4), np.zeros(4)).guess()
    assert guess == pytest.approx(np.log([5.5 / 1.5, 1.5 / 3.5, 0.5 / 2.5, 1, 1]))


def test_three_wins_in_four():
    fit = maximum_likelihood(2, [0], [1], [4], [3], [0], 1e-9)
    assert fit.scores == pytest.approx([math.log(3) / 2, -math.log(3) / 2], abs=1e-6)


def test_equal_players_and_an_advantage():
    fit = maximum_likelihood(2, [0, 0], [1, 1], [100, 100], [55, 45], [1, -1], 1e-9)
    assert fit.scores == pytest.approx([0, 0], abs=1e-6)
    assert fit.advantage == pytest.approx(math.log(55 / 45), abs=1e-6)


@pytest.mark.parametrize("games", [1, 1e7])
def test_an_unbeaten_group_is_held_by_the_prior_alone(games):
    # Items 0 and 1 are level, so are 2 and 3, and 0 has won every game against 2.
    fit = maximum_likelihood(4, [0, 2, 0], [1, 3, 2], [1e6, 1e6, games], [5e5, 5e5, games], 0, 1e-9)
    lead = fit.scores[0] - fit.scores[2]
    assert fit.converged
    assert games * sigmoid(-lead) / (1e-9 * lead) == pytest.approx(1, abs=1e-5)


def test_a_path_of_ten_thousand_items():
    rng = np.random.default_rng(0)
    i = np.arange(9_999)
    games = np.full(len(i), 1e8)
    wins = games * rng.uniform(0.2, 0.8, len(i))
    odds = np.log(wins / (games - wins))
    exact = -np.append(0, odds.cumsum())
    for fit in (
        maximum_likelihood(10_000, i, i + 1, games, wins, 0, 1e-9),
        least_squares(10_000, i, i + 1, odds),
    ):
        assert fit.converged
        assert np.abs(fit.scores - (exact - exact.mean())).max() < 1e-5


def test_a_long_league_where_only_near_neighbours_meet():
    rng = np.random.default_rng(0)
    truth = rng.normal(0, 0.1, 5_000).cumsum()
    i = rng.integers(len(truth) - 8, size=60_000)
    i, j = (
        np.append(i, np.arange(4_999)),
        np.append(i + rng.integers(1, 9, len(i)), range(1, 5_000)),
    )
    fit = maximum_likelihood(len(truth), i, j, 1e3, 1e3 * sigmoid(truth[i] - truth[j]), 0, 1e-9)
    assert fit.converged
    assert np.abs(fit.scores - (truth - truth.mean())).max() < 1e-5


def test_running_out_of_steps_is_reported(monkeypatch):
    monkeypatch.setattr(solve, "_NEWTON_STEPS", 3)
    fit = maximum_likelihood(2, [0], [1], [5], [5], [0], 1e-9)
    assert not fit.converged
    assert fit.scores[0] > 0 > fit.scores[1]


@pytest.mark.parametrize("items", [0, 3])
def test_no_pairs(items):
    for fit in (
        maximum_likelihood(items, [], [], [], [], [], 0.1),
        least_squares(items, [], [], []),
    ):
        assert fit.converged
        assert fit.scores.tolist() == [0] * items


@given(SEEDS, st.booleans())
def test_least_squares_is_the_pseudo_inverse(seed, warm):
    rng = np.random.default_rng(seed)
    items, i, j = random_graph(rng)
    y = rng.normal(size=len(i))
    fit = least_squares(items, i, j, y, rng.normal(size=items) if warm else None)
    assert fit.converged
    assert fit.scores == pytest.approx(np.linalg.pinv(incidence(items, i, j)) @ y, abs=1e-8)


@given(SEEDS)
def test_the_factor_is_exact_on_a_ring(seed):
    rng = np.random.default_rng(seed)
    i = rng.permutation(rng.integers(2, 30))
    j, weight, ridge, b = np.roll(i, 1), *rng.uniform(0.1, 5, (3, len(i)))
    rows = incidence(len(i), i, j)
    dense = np.linalg.solve(rows.T * weight @ rows + np.diag(ridge), b)
    assert Factor(i, j, weight, ridge).solve(b) == pytest.approx(dense)
