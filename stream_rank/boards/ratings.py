"""One board: its items' names, its model and its history."""

import copy
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from stream_rank.boards.forecasting import Forecaster, chance
from stream_rank.boards.formats.snapshot import Tree
from stream_rank.boards.kernel_inputs import SingleEvent, comparisons_of, runs_of, single_lineups
from stream_rank.boards.numbering import Numbering
from stream_rank.boards.standings import NameOrder, Standings, plain
from stream_rank.errors import StreamRankError
from stream_rank.events.batch import Batch
from stream_rank.model import serialization
from stream_rank.model.history import History, look
from stream_rank.model.methods import features as coefficients
from stream_rank.model.metrics.measures import METRICS
from stream_rank.model.model import Model
from stream_rank.model.settings import DEFAULT_MAX_PAIRS, Settings
from stream_rank.model.state.fields import Floats
from stream_rank.model.state.inputs import Comparisons, Lineups
from stream_rank.model.view import ModelView

Side = str | Sequence[str]
"""An item's name, or those of a team's members."""

_LARGEST_REFERENCE = 1e30
_LARGEST_START = 30.0
_NO_COEFFICIENTS = np.zeros(1)


class Forecasts(NamedTuple):
    """For each event, what was expected before it was learned."""

    p_a: Floats
    """a's expected share."""
    p_draw: Floats


class Ratings:
    """Its state depends on its settings and on the sequence of events alone. Not thread-safe."""

    def __init__(self, settings: Settings, max_pairs: int = DEFAULT_MAX_PAIRS) -> None:
        self.settings = settings
        self.numbering = Numbering([])
        self._features = Numbering([])
        self._model = Model(settings, max_pairs)
        self._history = History([])
        self._reference: dict[str, float] = {}
        self._truth: Floats = np.zeros(0)
        self._standings: Standings | None = None
        self._name_order = NameOrder()
        self._single: SingleEvent | None = None

    def copy(self) -> "Ratings":
        """Ratings that share nothing with these that can change, and lack the unlearned names."""
        twin = copy.copy(self)
        twin.numbering = Numbering(self.numbering.names[: self._model.count("items")])
        twin._features = Numbering(self.feature_names[: self._learned_features])
        twin._model, twin._history = self._model.copy(), History(self._history.frames.copy())
        twin._standings = twin._single = None
        return twin

    @property
    def events(self) -> int:
        return self._model.count("events")

    @property
    def late(self) -> int:
        return self._model.count("late")

    @property
    def index(self) -> dict[str, int]:
        return self.numbering.index

    @property
    def feature_names(self) -> list[str]:
        return self._features.names

    @property
    def pairs(self) -> int:
        """How many pairs and rows it holds."""
        return self._model.count("pairs") + self._model.rows.count

    @property
    def max_pairs(self) -> int:
        return self._model.max_pairs

    @max_pairs.setter
    def max_pairs(self, limit: int) -> None:
        self._model.max_pairs = limit

    def apply(self, batch: Batch) -> Forecasts:
        """Learn the events in order. If it is interrupted, the events learned so far stay."""
        try:
            batch = self.numbering.numbered(batch)
            events = comparisons_of(batch)
            for start, stop, lineups in runs_of(batch, self._features) if len(batch.a) else ():
                self._learn(events, start, stop, lineups)
        except BaseException:
            self.drop_unlearned()
            raise
        return Forecasts(events.p_a, events.p_draw)

    def learn_pair(
        self,
        a: str,
        b: str,
        outcome: float,
        weight: float,
        neutral: bool,
        time: float,
        score_a: float,
        score_b: float,
    ) -> float:
        """`apply` for one plain pair with clean names, many times as quickly. Returns p_a."""
        single = self._single = self._single or SingleEvent()
        try:
            index = self.numbering.index
            if (i := index.get(a)) is None or (j := index.get(b)) is None:
                i, j = self.numbering.of(a), self.numbering.of(b)
            single.fill(i, j, outcome, weight, neutral, time, score_a - score_b)
            self._learn(single.arrays, 0, 1, None)
        except BaseException:
            self.drop_unlearned()
            raise
        return single.arrays.p_a.item(0)

    def learn_contest(
        self,
        sides: Sequence[Sequence[str]],
        ranks: Sequence[int] | None,
        outcome: float,
        weight: float,
        neutral: bool,
        time: float,
        score_a: float,
        score_b: float,
        features: Mapping[str, float],
    ) -> float:
        """`learn_pair` for teams, a race or features. Sides and ranks are as in a batch."""
        single = self._single = self._single or SingleEvent()
        try:
            lineups = single_lineups(sides, ranks, features, self.numbering, self._features)
            i, j = self.index[sides[0][0]], self.index[sides[1][0]]
            single.fill(i, j, outcome, weight, neutral, time, score_a - score_b)
            self._learn(single.arrays, 0, 1, lineups)
        except BaseException:
            self.drop_unlearned()
            raise
        return single.arrays.p_a.item(0)

    def _learn(self, events: Comparisons, start: int, stop: int, lineups: Lineups | None) -> None:
        model, self._standings = self._model, None
        model.reserve_items(len(self.numbering.names))
        if lineups is not None:
            model.reserve_features(len(self._features.names))
        while (start := model.learn(events, start, stop, lineups)) < stop:
            self._history.record(model, self._known_truth())

    def drop_unlearned(self) -> None:
        """Forget the names that were numbered for events that have not been learned."""
        self.numbering.cut(self._model.count("items"))
        self._features.cut(self._learned_features)

    @property
    def _learned_features(self) -> int:
        return int(np.count_nonzero(self._model.coefficients["count"][1:]))

    def start(self, scores: Mapping[str, float]) -> None:
        """Add items with these scores, on the leaderboard's scale. Those that have played stay."""
        model, self._standings = self._model, None
        clipped = np.clip(list(scores.values()), -_LARGEST_START, _LARGEST_START)
        if self.settings.method == "adaptive" and scores and not model.count("items"):
            model.board.origin = float(clipped.mean())
        level = look(model).level
        try:
            for name, score in zip(scores, clipped.tolist(), strict=True):
                if not self.has_played(name):
                    model.seed(self.numbering.of(name), score + level - model.board.origin)
        except BaseException:
            self.drop_unlearned()
            raise
        model.board.origin += look(model).level - level  # The newcomers must not move the others.

    def has_played(self, name: str) -> bool:
        item, items = self.index.get(name), self._model.items
        return item is not None and item < len(items) and bool(items["comparisons"][item])

    def rename(self, old: str, new: str) -> None:
        """Give a known item a name that is not in use."""
        self.numbering = Numbering([new if name == old else name for name in self.numbering.names])
        self._truth, self._standings = np.zeros(0), None

    def set_reference(self, scores: dict[str, float]) -> None:
        """Replace the known true scores. They may name items that have not been seen yet."""
        self._reference = {
            name: min(max(float(score), -_LARGEST_REFERENCE), _LARGEST_REFERENCE)
            for name, score in scores.items()
        }
        self._truth, self._standings = np.zeros(0), None

    def _known_truth(self) -> Floats | None:
        if not self._reference:
            return None
        if new := self.numbering.names[len(self._truth) : self._model.count("items")]:
            found = [self._reference.get(name, math.nan) for name in new]
            self._truth = np.concatenate([self._truth, found])
        return self._truth

    def standings(self) -> Standings:
        """A quick copy. Whatever is slow happens when it is first read, with no need of a lock."""
        if self._standings is None:
            view = ModelView(self._model, self._history, self._known_truth())
            self._standings = Standings(
                self.settings, self.numbering.names, self.feature_names, view, self._name_order
            )
        return self._standings

    def _holding(self, earlier: Standings | None, items: Iterable[int] = ()) -> Standings:
        """The earlier standings if they hold these items, and else the present ones.

        Readers that pass earlier standings save a sort or a solve, and see a slightly older board.
        """
        if earlier and all(item < earlier.size or item == len(self.index) for item in items):
            return earlier
        return self.standings()

    def _members(self, side: Side) -> list[int]:
        """Their numbers. Unknown items all have that of the blank item."""
        names, blank = [side] if isinstance(side, str) else side, len(self.index)
        self._model.reserve_items(blank)
        return [self.index.get(name, blank) for name in names]

    def _forecaster(self, standings: Standings | None, items: Iterable[int] = ()) -> Forecaster:
        model = self._model
        if self.settings.forgets:
            values = _NO_COEFFICIENTS
            if model.count("contests"):
                values = coefficients.estimates(model.coefficients)[0]
            return Forecaster(model, None, values)
        estimate = self._holding(standings, items).estimate
        if len(estimate.coefficients) < len(model.coefficients):
            estimate = self.standings().estimate
        return Forecaster(model, estimate, estimate.coefficients)

    def _variances(self, items: list[int], standings: Standings | None) -> list[float]:
        """Those of the items' published scores."""
        if not self._model.method.solver:
            return list(map(self._model.variance, items))
        errors, unknown = self._holding(standings, items).estimate.errors, len(self.index)
        return [
            self._model.variance(item) if item == unknown else errors.item(item) ** 2
            for item in items
        ]

    def _known_features(self, features: Mapping[str, float] | None) -> dict[int, float]:
        known = self._features.index
        return {known[name] + 1: value for name, value in (features or {}).items() if name in known}

    def predict(
        self, a: Side, b: Side, neutral: bool = True, features: Mapping[str, float] | None = None
    ) -> float:
        """a's expected share. Unknown items are newcomers, and unknown features are worth 0."""
        sides, values = (self._members(a), self._members(b)), self._known_features(features)
        return chance(self._forecaster(None).lead(*sides, neutral, values))

    def forecast(
        self,
        a: Side,
        b: Side,
        neutral: bool = True,
        standings: Standings | None = None,
        features: Mapping[str, float] | None = None,
    ) -> dict[str, Any]:
        """`predict`, with a 95% interval and the chance of a draw."""
        model, blank = self._model, len(self.index)
        first, second = self._members(a), self._members(b)
        items = first + second
        variances = self._variances(items, standings)
        variance = sum(variances[: len(first)]) / len(first) ** 2
        variance += sum(variances[len(first) :]) / len(second) ** 2
        joined = blank not in items and all(model.joined(items[0], item) for item in items)
        if not joined:
            variance += model.variance(blank)
        forecaster = self._forecaster(standings, items)
        lead = forecaster.lead(first, second, neutral, self._known_features(features))
        answer = forecaster.answer(lead, 0.0 if a == b else variance)
        return {"a": _spelt(a), "b": _spelt(b), **answer, "prior_only": not joined}

    def forecast_ranking(
        self, sides: Sequence[Side], standings: Standings | None = None
    ) -> list[dict[str, Any]]:
        """Each side's chance to win a race among them, and its expected place."""
        members = list(map(self._members, sides))
        forecaster = self._forecaster(standings, (item for side in members for item in side))
        chances, places = forecaster.ranking(members)
        return [
            {"side": _spelt(side), "p_win": p_win, "expected_place": place}
            for side, p_win, place in zip(sides, chances.tolist(), places.tolist(), strict=True)
        ]

    def forecast_terms(self, names: Sequence[str]) -> dict[str, Any]:
        """The numbers from which `forecast` follows, for a page that has no service to ask."""
        items, forecaster = self._members(names), self._forecaster(None)
        variances = self._variances(items, None)
        return {
            "items": [
                [*forecaster.strength([item]), variance]
                for item, variance in zip(items, variances, strict=True)
            ],
            "size_bonus": forecaster.size_bonus,
            "advantage": forecaster.advantage,
            "draw_rate": forecaster.draw_rate,
            "apart": self._model.variance(len(self.index)),
        }

    def coefficients(self, standings: Standings | None = None) -> dict[str, dict[str, float]]:
        return self._holding(standings).coefficients

    def item(
        self, name: str, limit: int = 200, standings: Standings | None = None
    ) -> dict[str, Any]:
        """The item's row, and its record against its most frequent opponents."""
        item = self.index[name]
        standings = self._holding(standings, [item])
        forecaster, met = self._forecaster(standings), self._model.opponents(item)
        chosen = np.lexsort((met.items, -met.games))[:limit]
        opponents = [
            {
                "item": self.numbering.names[other],
                "games": float(met.games[k]),
                "p_hat": float(met.share[k]),
                "p_model": chance(forecaster.lead([item], [other], True, {})),
                **dict(zip(("wins", "draws", "losses"), met.record[k].tolist(), strict=True)),
            }
            for k, other in zip(chosen.tolist(), met.items[chosen].tolist(), strict=True)
        ]
        (row,) = standings.rows(np.array([item]))
        return row | {"opponents": opponents, "opponents_total": len(met.items)}

    def next_pairs(self, k: int, standings: Standings | None = None) -> list[dict[str, Any]]:
        names, standings = self.numbering.names, self._holding(standings)
        forecaster = self._forecaster(standings)
        return [
            {
                "a": names[a],
                "b": names[b],
                "p_a": chance(forecaster.lead([a], [b], True, {})),
                "joins_components": joins,
            }
            for a, b, joins in standings.next_pairs(k)
        ]

    def history(self, items: list[str], standings: Standings | None = None) -> dict[str, Any]:
        """These items' scores and the board's metrics over time. An unknown item has no scores."""
        standings = self._holding(standings, (self.index.get(name, -1) for name in items))
        frames = [frame for frame in self._history.frames if frame.events < standings.events]
        if standings.events:
            frames.append(standings.estimate.frame)

        def series(name: str, columns: list[NDArray[np.float32]]) -> list[float | None]:
            item = self.index.get(name, len(self.index))
            return [plain(column[item]) if item < len(column) else None for column in columns]

        def lines(name: str) -> dict[str, Any]:
            truth = series(name, [frame.truth for frame in frames])
            return {
                "item": name,
                "score": series(name, [frame.scores for frame in frames]),
                "truth": truth if any(value is not None for value in truth) else None,
            }

        return {
            "events": [frame.events for frame in frames],
            "time": [plain(frame.time) for frame in frames],
            "items": [lines(name) for name in items],
            "metrics": {
                name: [plain(frame.metrics[k]) for frame in frames]
                for k, name in enumerate(METRICS)
            },
        }

    def state(self) -> Tree:
        model = serialization.dump(self._model)
        return {
            "settings": msgspec.to_builtins(self.settings),
            "max_pairs": self.max_pairs,
            "names": self.numbering.names[: self._model.count("items")],
            "features": self.feature_names[: len(model["coefficients"]["count"]) - 1],
            "reference": dict(sorted(self._reference.items())),
            "model": model,
            "history": self._history.dump(),
        }

    @classmethod
    def from_state(cls, state: Tree) -> "Ratings":
        """The ratings that `state` describes. It may come from a user's file, so all is checked."""
        try:
            settings = msgspec.convert(state["settings"], Settings).checked()
            ratings = cls(settings, msgspec.convert(state["max_pairs"], int))
            ratings.numbering = Numbering(msgspec.convert(state["names"], list[str]))
            ratings.set_reference(msgspec.convert(state["reference"], dict[str, float]))
            ratings._model = serialization.restore(state["model"], settings, ratings.max_pairs)
            count = len(ratings.numbering.names)
            if not count == len(ratings.index) == ratings._model.count("items"):
                raise ValueError("the names do not match the items")
            ratings._features = Numbering(msgspec.convert(state["features"], list[str]))
            features = len(ratings._model.coefficients) - 1
            if not features == len(ratings.feature_names) == len(ratings._features.index):
                raise ValueError("the features do not match the coefficients")
            ratings._history = History.restore(state["history"], count)
        except KeyError as error:
            raise StreamRankError(f"the stored board is not valid: it lacks {error}") from error
        except (ValueError, TypeError, AttributeError, IndexError) as error:
            raise StreamRankError(f"the stored board is not valid: {error}") from error
        return ratings


def _spelt(side: Side) -> str | list[str]:
    return side if isinstance(side, str) else side[0] if len(side) == 1 else list(side)
