"""A board as it stood after one event: ranks, intervals and metrics."""

import bisect
import math
import threading
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stream_rank.model.metrics.measures import METRICS
from stream_rank.model.next_pairs import bridges, informative
from stream_rank.model.settings import Settings
from stream_rank.model.state.fields import Floats
from stream_rank.model.state.uncertainty import Z95
from stream_rank.model.view import Estimate, ModelView

Row = dict[str, Any]
Indices = NDArray[np.int64]

_ELO_CENTRE, _ELO_SCALE = 1500, 400 / math.log(10)
_WIDE_ERRORS, _ENOUGH = np.array([0.6, 1.0]), np.array([5, 10, 100])
"""The comparisons that end `provisional`, for standard errors below, between and above these."""
TEAM_SIZE = "(team size)"
"""The name of the coefficient of the logarithm of the ratio of two teams' sizes."""
_TRENDS = {1: "rising", -1: "falling"}
_MOST_GROWTH = 1.1
"""Where the names have grown by more than this factor, sorting them all is quicker."""


def plain(value: float) -> float | None:
    """The value as JSON can carry it."""
    return float(value) if math.isfinite(value) else None


class NameOrder:
    """Sorts a board's names, and keeps the last result so that only new names need a place.

    That result is used only for names that begin as its own did, and is replaced whole. So threads
    may share it, and so may boards whose names have come to differ.
    """

    def __init__(self) -> None:
        self._last: tuple[list[str], Indices] = [], np.zeros(0, np.int64)

    def of(self, names: list[str]) -> Indices:
        """The indices of the names, in the names' order. Neither list may be changed later."""
        (known, order), name_of = self._last, names.__getitem__
        if len(names) > len(known) * _MOST_GROWTH or names[: len(known)] != known:
            order = np.array(sorted(range(len(names)), key=name_of), np.int64)
        elif new := sorted(range(len(known), len(names)), key=name_of):
            places = [bisect.bisect(order.data, names[item], key=name_of) for item in new]
            order = np.insert(order, places, new)
        self._last = names, order
        return order


class Standings:
    """Never changes, and may be read from any thread while its board goes on.

    It is made from a quick copy. Solving and sorting wait for the first read.
    """

    def __init__(
        self,
        settings: Settings,
        names: list[str],
        features: list[str],
        view: ModelView,
        name_order: NameOrder,
    ) -> None:
        self.events, self.size = view.events, len(view.roots)
        self.method: str = settings.method
        self._settings, self._view, self._name_order = settings, view, name_order
        self._names = names  # The board never changes the names that it has rated.
        self._features = [TEAM_SIZE, *features]
        self._lock = threading.Lock()
        self._estimate: Estimate | None = None

    @property
    def estimate(self) -> Estimate:
        with self._lock:
            if self._estimate is None:
                self._estimate = self._view.estimate(lambda: self._by_name)
            return self._estimate

    @property
    def metrics(self) -> dict[str, float | None]:
        found = dict(zip(METRICS, map(plain, self.estimate.frame.metrics), strict=True))
        return found | self._view.counts | {"drifting_items": int(found["drifting_items"] or 0)}

    @property
    def coefficients(self) -> dict[str, dict[str, float]]:
        """Each feature's worth in log-odds, with a 95% interval."""
        estimate, seen = self.estimate, self._view.features_seen
        found = {}
        for k in np.flatnonzero(seen).tolist():
            value, reach = (
                float(estimate.coefficients[k]),
                Z95 * estimate.coefficient_errors.item(k),
            )
            found[self._features[k]] = {"value": value, "low": value - reach, "high": value + reach}
        return found

    def page(
        self,
        limit: int | None = None,
        offset: int = 0,
        search: str | None = None,
        inactive: bool = True,
    ) -> tuple[list[Row], int]:
        """Rows, best first, and the count of all that match."""
        order = self._order if inactive else self._ranked
        if search:
            text = search.casefold()
            names = self._names[: len(self._order)]
            order = order[np.array([text in name.casefold() for name in names], np.bool_)[order]]
        return self.rows(order[offset : None if limit is None else offset + limit]), len(order)

    def movers(self, limit: int) -> dict[str, list[Row]]:
        """The items that drift most each way, with flagged ones first."""
        view, found = self._view, {}
        for sign, name in _TRENDS.items():
            items = self._ranked[sign * view.drifts[self._ranked] > 0]
            urgency = sign * (view.drifts[items] + 100 * view.trends[items])
            found[name] = self.rows(items[np.argsort(-urgency)[:limit]])
        return found

    def document(
        self,
        board: str,
        limit: int | None = None,
        offset: int = 0,
        search: str | None = None,
        inactive: bool = True,
    ) -> dict[str, Any]:
        rows, total = self.page(limit, offset, search, inactive)
        return {
            "board": board,
            "method": self.method,
            "events": self.events,
            "converged": self.estimate.converged,
            "metrics": self.metrics,
            "coefficients": self.coefficients,
            "total": total,
            "items": rows,
        }

    def next_pairs(self, count: int) -> list[tuple[int, int, bool]]:
        """Two items, and whether comparing them joins two components."""
        ranked, (scores, errors, *_) = self._ranked, self.estimate
        if len(ranked) < 2 or count < 1:
            return []
        joining = bridges(self._components[ranked], count)
        roots, seed = self._view.roots, self._settings.seed ^ self.events
        neglect = self._view.neglect[ranked]
        others = informative(scores[ranked], errors[ranked], neglect, count, seed)
        found = dict.fromkeys((min(pair), max(pair)) for pair in joining + others)
        pairs = ranked[list(found)[:count]].tolist()
        return [(a, b, bool(roots[a] != roots[b])) for a, b in pairs]

    def rows(self, items: Indices) -> list[Row]:
        view = self._view
        scores, errors = self.estimate.scores[items], self.estimate.errors[items]
        low, high = scores - Z95 * errors, scores + Z95 * errors
        ranks, active = self._ranks[items], view.active[items]
        thin = view.comparisons[items] < _ENOUGH[np.searchsorted(_WIDE_ERRORS, errors)]
        columns = {
            "rank": _where(active, ranks),
            "item": [self._names[item] for item in items.tolist()],
            "score": scores.tolist(),
            "low": low.tolist(),
            "high": high.tolist(),
            "rating": (_ELO_CENTRE + _ELO_SCALE * scores).tolist(),
            "comparisons": view.comparisons[items].tolist(),
            "component": self._components[items].tolist(),
            "active": active.tolist(),
            "drift": view.drifts[items].tolist(),
            "trend": [_TRENDS.get(trend) for trend in (view.trends[items] * active).tolist()],
            "provisional": thin.tolist(),
            "best_rank": _where(active, np.minimum(self._better_than(high) + 1, ranks)),
            "worst_rank": _where(active, np.maximum(self._better_than(low), ranks)),
            "movement": self._movement(items),
            "wins": view.wins[items].tolist(),
            "draws": view.draws[items].tolist(),
            "losses": view.losses[items].tolist(),
            "last_time": list(map(plain, view.last_times[items].tolist())),
        }
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    @cached_property
    def _by_name(self) -> Indices:
        return self._name_order.of(self._names[: self.size])

    @cached_property
    def _order(self) -> Indices:
        """Active items, best first, and then the others."""
        scores, active = self.estimate.scores, self._view.active
        if self._settings.forgets:
            order = _descending(scores)
        else:  # Equal scores go by name, whatever rounding the order of events has left in them.
            order = self._by_name[_descending(scores[self._by_name].round(8))]
        return np.concatenate([order[active[order]], order[~active[order]]])

    @cached_property
    def _ranked(self) -> Indices:
        return self._order[: np.count_nonzero(self._view.active)]

    @cached_property
    def _ranks(self) -> Indices:
        ranks = np.empty(len(self._order), np.int64)
        ranks[self._order] = np.arange(1, len(ranks) + 1)
        return ranks

    @cached_property
    def _components(self) -> Indices:
        """Numbered from 1 by falling size, and then by their best items."""
        roots = self._view.roots
        sizes, best = np.bincount(roots), np.full(len(roots), len(roots) + 1)
        np.minimum.at(best, roots, self._ranks)
        found = np.flatnonzero(sizes)
        numbers = np.zeros(len(sizes), np.int64)
        numbers[found[np.lexsort((best[found], -sizes[found]))]] = np.arange(1, len(found) + 1)
        return numbers[roots]

    @cached_property
    def _ladder(self) -> Floats:
        return -self.estimate.scores[self._ranked]

    def _better_than(self, scores: Floats) -> Indices:
        return np.searchsorted(self._ladder, -scores)

    @cached_property
    def _ladders(self) -> list[tuple[NDArray[np.float32], NDArray[np.float32]]]:
        """Running scores at the window's start and now, each also sorted over the same items."""
        then = self._view.earlier_scores
        now = self._view.running_scores[: len(then)].astype(np.float32)
        shared = self._view.active[: len(then)]
        return [(scores, np.sort(scores[shared])) for scores in (then, now)]

    def _movement(self, items: Indices) -> list[int | None]:
        known = (items < len(self._view.earlier_scores)) & self._view.active[items]
        then, now = (
            np.searchsorted(ladder, scores[items[known]], "right")
            for scores, ladder in self._ladders
        )
        gained = np.zeros(len(items), np.int64)
        gained[known] = now - then
        return _where(known, gained)


def _descending(scores: Floats) -> Indices:
    """Equal scores keep their order. Two plain sorts are quicker than numpy's stable one."""
    order, count = np.argsort(-scores), len(scores)
    falling = scores[order]
    level = np.cumsum(np.diff(falling, prepend=falling[:1]) != 0)
    stable: Indices = np.sort(level * count + order) % count
    return stable


def _where(defined: NDArray[np.bool_], values: Indices) -> list[int | None]:
    return [
        value if ok else None for ok, value in zip(defined.tolist(), values.tolist(), strict=True)
    ]
