"""Elo, tuned on the user's events: from who won, and from the margin of victory."""

import numpy as np

from stream_rank.evaluation.elo import POINT, Games, elo_forecasts
from stream_rank.evaluation.scoring import Floats, races
from stream_rank.evaluation.tuning import Options, Run, Starts, coordinate_search, grid_search
from stream_rank.events.batch import Batch

# The first of each list is the customary value, which stands where the data cannot choose.
_K = (32, 0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 16, 20, 24, 40, 48, 64, 96, 128, 192)
_RACE_K = (256, 384)
_ADVANTAGE_K = (1, 0, 0.1, 0.3, 3, 10)
_MARGIN_SCALE = (0.5, 0.25, 1, 1.5, 2.5)
_STRETCH = (1, 1.1, 1.2, 1.35, 1.5, 1.75, 2, 2.3, 2.6, 3, 3.5, 4)


def run_elo(batch: Batch, starts: Starts = ()) -> Run:
    first, usual_weight = _first_ratings(batch, starts), _early_median(batch.weight)

    def forecast(steps: tuple[float, float], events: Batch) -> Floats:
        games = Games.of(events, events.outcome, events.weight / usual_weight)
        return elo_forecasts(games, first, float(steps[0]), float(steps[1]))

    ks = _K if batch.lineups is None else _K + _RACE_K
    steps = grid_search(batch, [(k, h) for k in ks for h in _advantage_ks(batch)], forecast)
    return Run(_described(*steps), forecast(steps, batch))


def run_margin_elo(batch: Batch, starts: Starts = ()) -> Run:
    """The result is replaced by σ(margin/scale), so that a narrow win counts as nearly a draw.

    Ratings then forecast that share, whose log-odds are stretched to forecast who wins.
    """
    assert batch.score_a is not None
    assert batch.score_b is not None
    margin = batch.score_a - batch.score_b
    first, usual_weight = _first_ratings(batch, starts), _early_median(batch.weight)
    usual_margin = _early_median(np.abs(margin))

    def forecast(options: Options, events: Batch) -> Floats:
        scale, k, stretch = options["scale"] * usual_margin, options["k"], options["stretch"]
        share = (1 + np.tanh(margin[: len(events)] / scale / 2)) / 2
        target = np.where(np.isnan(share), events.outcome, share)
        games = Games.of(events, target, events.weight / usual_weight)
        p = elo_forecasts(games, first / stretch, float(k), float(options["advantage_k"]))
        return np.asarray(p**stretch / (p**stretch + (1 - p) ** stretch))

    def best_at(scale: float) -> Options:
        choices = {"scale": [scale], "k": _K, "stretch": _STRETCH}
        return coordinate_search(batch, choices | {"advantage_k": _advantage_ks(batch)}, forecast)

    best = grid_search(batch, list(map(best_at, _MARGIN_SCALE)), forecast)
    margins = f"scale {best['scale'] * usual_margin:.3g}, stretch {best['stretch']:g}"
    return Run(f"{_described(best['k'], best['advantage_k'])}, {margins}", forecast(best, batch))


def _first_ratings(batch: Batch, starts: Starts) -> Floats:
    """Each item's initial rating. A starting score counts only if it precedes the first game."""
    first, index = np.zeros(len(batch.names)), {name: k for k, name in enumerate(batch.names)}
    for position, scores in starts:
        played = set(batch.take(slice(position)).compact().names) if position else set()
        for name in scores.keys() & index.keys() - played:
            first[index[name]] = scores[name] / POINT
    return first


def _early_median(values: Floats) -> float:
    """The median of the first half's positive values, as a scale that no scored event affects."""
    early = values[: max(len(values) // 2, 1)]
    return float(np.median(early[early > 0])) if (early > 0).any() else 1.0


def _advantage_ks(batch: Batch) -> tuple[float, ...]:
    """Only 0 if there is no home side, and no event of two teams whose sizes differ."""
    uneven = False
    if (lineups := batch.lineups) is not None:
        ends = np.append(0, np.cumsum(lineups["side"] == 0))[lineups.offsets]
        uneven = bool((2 * np.diff(ends) != lineups.lengths)[~races(batch)].any())
    return _ADVANTAGE_K if uneven or not batch.neutral.all() else (0,)


def _described(k: float, advantage_k: float) -> str:
    return f"K {k:g}" + (f", advantage K {advantage_k:g}" if advantage_k else "")
