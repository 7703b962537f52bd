"""Figures 1 to 4: the error of each batch method, by games a pair and by density."""

import functools

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from benchmarks.page import BLUE, GREEN, GREY, ORANGE, Page, figure
from benchmarks.paper.league import TRUTH, Result, play
from benchmarks.paper.published import (
    BY_DENSITY,
    BY_GAMES,
    CENTRALITY,
    DENSITIES,
    GAMES,
    KACZMARZ,
    LIKELIHOOD,
)
from stream_rank import Tracker, paper

RAW = "Kaczmarz, raw shares"
MEASURES = {"weight error": paper.weight_error, "D_w": paper.rank_error}
COLOURS = {KACZMARZ: BLUE, CENTRALITY: ORANGE, LIKELIHOOD: GREEN}
NO_EPSILON = 1e-9
WIDE_GAP = 0.2

Curve = tuple[int, str, float, str]
"""The figure's number, the measure, the density or games that stay fixed, and the method."""


def estimates(results: list[Result]) -> dict[str, dict[str, float]]:
    tracker = Tracker("static", prior=1e-9)
    a, b, outcome, weight = zip(*results, strict=True)
    tracker.update_many(a, b, outcome, weight=weight)
    # No wins are added, but a side with none is given one, which keeps the log-odds finite.
    raw = [(a, b, min(max(y, 1 / games), 1 - 1 / games), games) for a, b, y, games in results]
    return {
        KACZMARZ: paper.kaczmarz(results).scores,
        RAW: paper.kaczmarz(raw, epsilon=NO_EPSILON).scores,
        CENTRALITY: paper.rank_centrality(results, epsilon=NO_EPSILON),
        LIKELIHOOD: {row["item"]: row["score"] for row in tracker.leaderboard()},
    }


@functools.cache
def mean_errors(density: float, games: int, trials: int) -> dict[tuple[str, str], float]:
    random = np.random.default_rng([games, round(1000 * density)])
    runs = [estimates(play(random, density, games)) for _ in range(trials)]
    return {
        (name, method): float(np.mean([measure(run[method], TRUTH) for run in runs]))
        for name, measure in MEASURES.items()
        for method in runs[0]
    }


def points(number: int, fixed: float) -> list[tuple[float, float]]:
    """The density and the games at each point of one of a figure's curves."""
    return [(fixed, k) for k in GAMES] if number <= 2 else [(p, fixed) for p in DENSITIES]


def curves(trials: int) -> dict[Curve, tuple[np.ndarray, np.ndarray]]:
    """Our points and the published ones."""
    found = {}
    for first, table in (1, BY_GAMES), (3, BY_DENSITY):
        for (measure, fixed, method), published in table.items():
            number = first + (measure == "D_w")
            for ours in (method, RAW) if method == KACZMARZ else (method,):
                errors = [mean_errors(*at, trials)[measure, ours] for at in points(number, fixed)]
                found[number, measure, fixed, ours] = np.array(errors), np.array(published)
    return found


def draw(found: dict[Curve, tuple[np.ndarray, np.ndarray]]) -> Figure:
    drawn = figure(7.6, 5.6)
    panels = drawn.subplots(2, 2).flatten()
    for (number, measure, fixed, method), (ours, published) in found.items():
        panel, by_games = panels[number - 1], number <= 2
        x = GAMES if by_games else DENSITIES
        if method == RAW:
            if number == 3:
                panel.loglog(x, ours, ":", color=BLUE)
            continue
        panel.loglog(x, ours, color=COLOURS[method], linewidth=1.2)
        panel.loglog(x, published, "o", color=COLOURS[method], markerfacecolor="none")
        panel.set_title(f"Figure {number}: {measure}")
        panel.set_xlabel("games a pair, k" if by_games else "share of pairs that meet, p")
        panel.set_xticks(x, [f"{value:.4g}" if by_games else f"{value:.2g}" for value in x])
        if method == LIKELIHOOD:
            label = f"p = {fixed:.3f}" if by_games else f"k = {fixed}"
            above = fixed in (DENSITIES[1], 30)
            place = {"xytext": (8, 20) if above else (-48, -18), "textcoords": "offset points"}
            panel.annotate(label, (x[2], ours[2]), color=GREY, **place)
    for panel in panels:
        panel.minorticks_off()
        low, high = panel.get_ylim()
        ticks = [m * 10.0**e for e in range(-4, 0) for m in (1, 2, 5) if low <= m * 10.0**e <= high]
        panel.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    keys = [Line2D([], [], color=colour, label=method) for method, colour in COLOURS.items()]
    keys.insert(1, Line2D([], [], ls=":", color=BLUE, label="raw shares"))
    keys.append(Line2D([], [], ls="", marker="o", color=GREY, mfc="none", label="published"))
    drawn.legend(handles=keys, loc="outside upper center", ncols=5)
    return drawn


def wide_gaps(found: dict[Curve, tuple[np.ndarray, np.ndarray]]) -> list[list[str]]:
    rows = []
    for (number, _, fixed, method), values in found.items():
        for (p, k), ours, published in zip(points(number, fixed), *values, strict=True):
            if abs(gap := ours / published - 1) > WIDE_GAP:
                point = f"figure {number}, p = {p:.3g}, k = {k}: {method}"
                rows.append([point, f"{published:.3g}", f"{ours:.3g}", f"{gap:+.0%}"])
    return rows


def report(page: Page, trials: int) -> None:
    found = curves(trials)
    rows = []
    for method in KACZMARZ, RAW, CENTRALITY, LIKELIHOOD:
        gaps: dict[int, list[float]] = {number: [] for number in range(1, 5)}
        for (number, _, _, name), (ours, published) in found.items():
            gaps[number] += list(ours / published - 1) if name == method else []
        rows.append([method, *(f"{min(gap):+.0%} to {max(gap):+.0%}" for gap in gaps.values())])
    printed = Page(write=False)
    printed.table("paper-errors", ["method", *(f"figure {n}" for n in range(1, 5))], rows)
    printed.table("paper-gaps", ["point", "published", "ours", "gap"], wide_gaps(found))
    page.plot("paper-errors", draw(found))
