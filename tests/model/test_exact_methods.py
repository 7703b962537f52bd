"""The static and classic methods, beside dense statements of their equations."""

import subprocess
import sys

import numpy as np
import pytest

from stream_rank import Tracker
from stream_rank.boards.standings import NameOrder
from stream_rank.model.solvers import solve, variances
from tests.model.support import column, coverage, fed, league, messy, model_of, play, sigmoid


def wins_of(a, b, outcome, items):
    wins = np.zeros((items, items))
    np.add.at(wins, (a, b), outcome)
    np.add.at(wins, (b, a), 1 - outcome)
    return wins


def laplacian(w):
    return np.diag(w.sum(1)) - w


def test_static_is_the_maximum_of_the_likelihood_and_its_curvature():
    events = messy()
    tracker = Tracker("static", prior=0.3)
    tracker.update_many(**events | {"weight": events["weight"] / 2})
    rows = np.eye(13)[events["a"]] - np.eye(13)[events["b"]]
    rows[:, 12] = ~events["neutral"]
    point = np.append(column(tracker), tracker.metrics()["advantage"])
    p, weight = sigmoid(rows @ point), events["weight"] / 2
    assert rows.T @ (weight * (events["outcome"] - p)) == pytest.approx(0.3 * point, abs=1e-5)
    information = (rows.T * weight * p * (1 - p) @ rows + 0.3 * np.eye(13))[:12, :12]
    centring = np.eye(12) - 1 / 12
    errors = np.sqrt(np.diag(centring @ np.linalg.inv(information) @ centring))
    assert column(tracker, "high") - column(tracker) == pytest.approx(1.96 * errors, rel=1e-3)
    assert tracker.converged


@pytest.mark.parametrize("items", [12, variances.EXACT_UP_TO + 50])
def test_static_does_not_depend_on_the_order_of_events(items):
    events = league(items, 6000)[1]
    order = np.random.default_rng(0).permutation(6000)
    first = fed(*events, method="static")
    second = fed(*(values[order] for values in events), method="static")
    for field in "score", "low", "rank":
        assert column(first, field) == pytest.approx(column(second, field), abs=1e-5)


def test_static_converges_on_a_long_chain():
    links = np.arange(2999)
    tracker = Tracker("static", prior=1e-12)
    tracker.update_many(links, links + 1, sigmoid(0.01), weight=5)
    assert tracker.converged
    assert np.diff(column(tracker)) == pytest.approx(-0.01, abs=1e-6)


def test_static_says_so_when_it_has_not_converged(monkeypatch):
    monkeypatch.setattr(solve, "_NEWTON_STEPS", 1)
    tracker = fed(*league()[1], method="static")
    assert not tracker.converged
    assert tracker.metrics()["residual_norm"] > 1e-3


def test_the_variances_of_a_large_board_of_leagues_are_near_the_exact_ones(monkeypatch):
    random, count = np.random.default_rng(0), 300
    i, j = np.nonzero(np.triu(np.arange(count)[:, None] // 10 == np.arange(count) // 10, 1))
    links = random.permutation(count).reshape(2, -1)[:, :100]
    i, j = np.append(i, links[0]), np.append(j, links[1])
    diagonal = np.bincount(np.append(i, j)) + 0.01
    graph = i, j, np.ones(len(i)), np.full(count, 0.01), diagonal, np.zeros(count, np.int32)
    exact = variances.likelihood_variances(*graph, np.arange(count))
    monkeypatch.setattr(variances, "EXACT_UP_TO", 0)
    drawn = variances.likelihood_variances(*graph, np.arange(count))
    assert exact.mean() > 2.5 / 10  # the diagonal alone would say 1/10
    assert drawn.mean() == pytest.approx(exact.mean(), rel=0.2)


@pytest.mark.parametrize("weight", [1, 1e6])
def test_sampled_variances_are_those_of_double_precision(monkeypatch, weight):
    def errors():
        tracker = Tracker("static")
        tracker.update_many(np.arange(999), np.arange(1, 1000), 0.5, weight=weight)
        return column(tracker, "high") - column(tracker)

    found = errors()
    monkeypatch.setattr(variances, "_SINGLE_RIDGE", np.inf)
    assert found == pytest.approx(errors(), rel=1e-5)


@pytest.mark.parametrize("method", ["static", "classic"])
def test_reading_a_large_board_on_the_way_changes_no_row(method):
    events = league(variances.EXACT_UP_TO + 200, 3000)[1]
    read = Tracker(method)
    for start in range(0, 3000, 100):
        read.update_many(*(values[start : start + 100] for values in events))
        read.leaderboard(1)
    assert read.leaderboard() == fed(*events, method=method).leaderboard()


def test_names_are_sorted_whatever_was_sorted_before():
    names, order = [str(k) for k in np.random.default_rng(0).permutation(300)], NameOrder()
    renamed = ["z", *names[1:]]
    for given in [], names[:200], names[:210], names[:210], renamed[:215], names[:50], names:
        assert [given[k] for k in order.of(given)] == sorted(given)


def test_equal_scores_go_by_name():
    winners = [f"w{k}" for k in np.random.default_rng(0).permutation(200)]
    tracker = fed(winners, ["loser"] * 200, method="static")
    assert [row["item"] for row in tracker.leaderboard()] == [*sorted(winners), "loser"]


@pytest.mark.parametrize("method", ["static", "classic"])
def test_intervals_widen_where_votes_repeat_each_other(method):
    truth, events = league(100, 6000)
    assert coverage(fed(*(np.repeat(values, 5) for values in events), method=method), truth) > 0.88


def test_static_forecasts_reach_a_wide_spread():
    truth, (a, b, outcome) = league(30, 40_000, spread=3)
    p = Tracker("static").update_many(a, b, outcome)
    assert np.abs(p - sigmoid(truth[a] - truth[b]))[30_000:].mean() < 0.012


def test_classic_solves_the_papers_least_squares_problem():
    events = league(15, 150)[1]
    wins = wins_of(*events, 15)
    edges = 1.0 * (wins + wins.T > 0)
    logits = edges * np.log((wins + 1) / (wins.T + 1))
    exact = np.linalg.lstsq(laplacian(edges), logits.sum(1), rcond=None)[0]
    assert column(fed(*events, method="classic", epsilon=1)) == pytest.approx(exact, abs=1e-6)


def kaczmarz_step(x, row, pairs, epsilon, step):
    edges, y = np.zeros((2, len(x), len(x)))
    edges[pairs["i"], pairs["j"]] = 1
    y[pairs["i"], pairs["j"]] = np.log((pairs["wins"] + epsilon) / (pairs["losses"] + epsilon))
    a = laplacian(edges + edges.T)[row]
    return x + step * ((y - y.T)[row].sum() - a @ x) * a / (a @ a)


def test_classic_steps_on_both_items_rows_and_on_one_drawn_at_random():
    tracker = fed(*league(6, 40)[1], method="classic", step=0.3)
    model, names, drawn = model_of(tracker), tracker._ratings.numbering.names, []
    for _ in range(40):
        x = model.items["x"].copy()
        tracker.update(names[0], names[1])
        for row in 0, 1:
            x = kaczmarz_step(x, row, model.pairs, 0.5, 0.3)
        gaps = [kaczmarz_step(x, row, model.pairs, 0.5, 0.3) - model.items["x"] for row in range(6)]
        sizes = np.abs(gaps).max(axis=1)
        assert sizes.min() < 1e-12
        drawn.append(sizes.argmin())
    assert set(drawn) == set(range(6))


def test_the_seed_chooses_the_background_rows():
    events = league()[1]
    forecasts = [Tracker("classic", seed=seed).update_many(*events).tolist() for seed in (0, 0, 1)]
    assert forecasts[0] == forecasts[1] != forecasts[2]


def test_classic_with_a_half_life_follows_a_reversal():
    random = np.random.default_rng(0)
    truth, (a, b, outcome) = league(10, 4000)
    tracker = fed(a, b, outcome, method="classic", half_life=100)
    tracker.update_many(a, b, play(random, -truth, a, b))
    assert np.corrcoef(column(tracker), -truth)[0, 1] > 0.95


LIST_UNLOADED = """
import sys
from stream_rank.boards.warm_up import warm_up
from stream_rank.compiled.jit import Kernel
from stream_rank.model.settings import Settings
from stream_rank.model.solvers import conjugate_gradients, elimination, laplacian, likelihood
warm_up(Settings.of(sys.argv[1]))
for module in conjugate_gradients, elimination, laplacian, likelihood:
    for name, found in vars(module).items():
        if isinstance(found, Kernel) and found.__module__ != "stream_rank.model.solvers.sorting":
            if len(found.dispatcher.signatures) < 1 + (module is conjugate_gradients):
                print(name)
"""


@pytest.mark.parametrize("method", ["static", "classic"])
def test_warming_up_loads_every_kernel_of_the_solvers(method):
    command = [sys.executable, "-c", LIST_UNLOADED, method]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == ""
