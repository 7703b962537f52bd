"""`Tracker`: one leaderboard, fed from Python."""

import math
import numbers
import os
import sys
import threading
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from stream_rank.boards.admission import not_a_pair
from stream_rank.boards.board import Applied, Board
from stream_rank.boards.formats import archive, snapshot
from stream_rank.boards.ledger.event import Event, batch_of
from stream_rank.boards.limits import BoardLimits
from stream_rank.boards.numbering import Numbering
from stream_rank.boards.outcome import Outcome
from stream_rank.boards.ratings import Ratings
from stream_rank.boards.view import BoardView
from stream_rank.boards.voters import VoterOrder
from stream_rank.errors import StreamRankError
from stream_rank.events.batch import Batch, Reference
from stream_rank.events.controls import Correct, Entry, ExcludeVoter, Merge, Retract, Start
from stream_rank.events.joining import filled
from stream_rank.events.names import shown
from stream_rank.events.values import checks
from stream_rank.events.values.checks import listed, name_of
from stream_rank.library import arguments
from stream_rank.library.arguments import A_WON, TEAMS, whole
from stream_rank.library.buffer import EventBuffer
from stream_rank.model.settings import DEFAULT_MAX_PAIRS, Settings

Name = str | int
Side = Name | Sequence[Name]
"""An item, or the members of a team."""

_BOARD = "default"
_NAN = math.nan
_STEP = 65_536
"""Events learned at a time: few enough for their working arrays to be reused, and stay cached."""
_USUAL = BoardLimits(max_boards=1, max_items=sys.maxsize)


class Tracker:
    """A live leaderboard from comparisons. It may be shared between threads.

    >>> tracker = Tracker()
    >>> tracker.update("Ada", "Bob")
    0.5
    >>> [row["item"] for row in tracker.leaderboard()]
    ['Ada', 'Bob']

    Bad input raises `StreamRankError` and leaves the board as it was.
    """

    def __init__(
        self,
        method: str = "adaptive",
        *,
        half_life: float | str | None = None,
        prior: float | None = None,
        step: float | None = None,
        epsilon: float | None = None,
        seed: int = 0,
        max_pairs: int = DEFAULT_MAX_PAIRS,
        correction_window: int = _USUAL.correction_window,
    ) -> None:
        settings = Settings.of(
            method, half_life=half_life, prior=prior, step=step, epsilon=epsilon, seed=seed
        )
        rules = msgspec.structs.replace(
            _USUAL,
            max_pairs=whole("max_pairs", max_pairs, 1),
            correction_window=min(whole("correction_window", correction_window, 0), 2**53),
        )
        self._lock = threading.Lock()
        self._frame_library = "pandas"
        self._hold(Board(settings, rules))

    def _hold(self, board: Board) -> None:
        self._board, self._buffer = board, EventBuffer(board)
        self._expects_times = board.settings.timed

    @property
    def _ratings(self) -> Ratings:
        """Up to date. The caller holds the lock."""
        buffer = self._buffer
        if buffer.interrupted:
            buffer.flush()
        return self._board.ledger.ratings

    @property
    def method(self) -> str:
        return self._board.settings.method

    @property
    def events(self) -> int:
        """How many comparisons it has learned from."""
        with self._lock:
            return self._ratings.events

    @property
    def converged(self) -> bool:
        """False if the scores are meant to be an exact solution, and the solver fell short."""
        with self._lock:
            return self._ratings.standings().estimate.converged

    # Learning.

    def update(
        self,
        a: Side,
        b: Side,
        outcome: float | str = A_WON,
        *,
        weight: float = 1.0,
        neutral: bool = True,
        time: Any = None,
        points: tuple[float, float] | None = None,
        features: Mapping[str, float] | None = None,
        event_id: Name | None = None,
        voter: Name | None = None,
    ) -> float:
        """Learn that a's share against b was `outcome`. Without one, more points win, or else a.

        Returns the forecast from before, or NaN if the event does not count, as a repeat does not.
        """
        buffer = self._buffer
        known = type(a) is str and type(b) is str and a in buffer.index and b in buffer.index
        if features is None and (known or not (isinstance(a, TEAMS) or isinstance(b, TEAMS))):
            # A plain pair is the usual case, and a call for each check would double its cost.
            first: Any = a if known else name_of(a, "a")
            second: Any = b if known else name_of(b, "b")
            if first == second:
                raise StreamRankError(f"a and b are the same item, {shown(first)}")
            score_a = score_b = moment = _NAN
            if points is not None:
                score_a, score_b = arguments.points_of(points)
                outcome = arguments.outcome_by(score_a, score_b) if outcome is A_WON else outcome
            if type(outcome) is not float or not 0.0 <= outcome <= 1.0:
                outcome = checks.outcome_of(outcome)
            if type(weight) is not float or weight != 1.0:
                weight = checks.weight_of(weight)
            if neutral is not True:
                neutral = checks.neutral_of(neutral)
            if time is not None:
                moment = checks.time_of(time)
            label = "" if event_id is None else checks.label_of(event_id)
            judge = "" if voter is None else checks.CHECKS["voter"](voter, "voter")
            if self._expects_times and moment != moment:
                self._warn_of_no_time(3)
            with self._lock:
                held = buffer.amendments
                if not (label or judge or held.merged) or buffer.takes(
                    [first, second], label, judge
                ):
                    return buffer.learn(
                        first, second, outcome, weight, neutral, moment,
                        score_a, score_b, label, judge,
                    )  # fmt: skip
        fields = _fields(weight, neutral, time, event_id, voter)
        return self._learn(
            arguments.comparison(a, b, outcome, points, features, fields, buffer.index)
        )

    def update_ranking(
        self,
        ranking: Iterable[Side],
        *,
        places: Iterable[float] | None = None,
        weight: float = 1.0,
        time: Any = None,
        event_id: Name | None = None,
        voter: Name | None = None,
    ) -> float:
        """Learn one race among items or teams, best first. Sides with equal `places` tie.

        Returns the geometric mean of the chances given beforehand to its decided pairs.
        """
        fields = _fields(weight, True, time, event_id, voter)
        return self._learn(arguments.race(ranking, places, fields))

    def _learn(self, event: Event) -> float:
        if self._expects_times and "time" not in event.values:
            self._warn_of_no_time(4)
        with self._lock:
            if (forecast := self._buffer.offer(event)) is not None:
                return forecast
            applied = self._apply(batch_of([event]))
        _report(applied.outcome, 4)
        return float(applied.forecasts.p_a[0]) if len(applied.batch) else _NAN

    def update_many(
        self,
        a: Iterable[Side],
        b: Iterable[Side],
        outcome: Any = A_WON,
        *,
        weight: Any = 1.0,
        neutral: Any = True,
        time: Any = None,
        points: tuple[Any, Any] | None = None,
        features: Mapping[str, Any] | None = None,
        event_id: Iterable[Name | None] | None = None,
        voter: Any = None,
    ) -> NDArray[np.float64]:
        """`update` for each event in turn. Any but a, b and the ids may be one value for all.

        If it is interrupted, some of the first events have been learned: `events` says how many.
        """
        left, right = listed(a, "a"), listed(b, "b")
        count = len(left)
        if len(right) != count:
            raise StreamRankError(f"a has {count} items and b has {len(right)}: they must match")
        ids = None if event_id is None else listed(event_id, "event_id")
        fields = _fields(weight, neutral, time, ids, voter)
        columns = arguments.columns(count, outcome, points, features, fields)
        if self._expects_times and np.isnan(columns["time"]).any():
            self._warn_of_no_time(3)
        columns["place"] = np.arange(count)
        with self._lock:
            forecasts, remarks = self._apply_many(left, right, columns)
        _report(remarks, 3)
        return forecasts

    def update_frame(self, frame: Any, *, strict: bool = False, **options: Any) -> list[str]:
        """Learn a pandas, Polars or Arrow frame, read as `stream-rank rank` reads a file.

        `options` are that command's, such as `winner="chosen"`. Returns a summary of what was read.
        """
        from stream_rank.library import frames

        loaded = frames.load(frame, strict, options)
        if self._expects_times and not loaded.timed:
            self._warn_of_no_time(3)
        with self._lock:
            self._check_all_fit(loaded.batch)
            outcomes = [self._apply(entry).outcome for entry in loaded.entries()]
            self._frame_library = frames.library_of(frame)
        return frames.summary(loaded, outcomes)

    def _apply_many(
        self, a: list[Any], b: list[Any], columns: dict[str, Any]
    ) -> tuple[NDArray[np.float64], Outcome]:
        buffer, board = self._buffer, self._board
        buffer.flush()
        # If every event is sure to count as it is, its names go straight into the ratings.
        sure = not (buffer.amendments or "event_id" in columns or "features" in columns)
        numbering = self._ratings.numbering if sure else Numbering([])
        buffer.interrupted = True
        try:
            batch = arguments.batch(a, b, columns, numbering)
            self._check_all_fit(batch)
        except StreamRankError:
            buffer.interrupted = False
            raise
        board.ledger.catch_up()
        forecasts, remarks = np.full(len(batch), _NAN), Outcome()
        for start in range(0, len(batch), _STEP):
            applied = board.apply(filled(batch.take(slice(start, start + _STEP))))
            forecasts[applied.batch.place] = applied.forecasts.p_a
            remarks.extend(applied.outcome)
        buffer.interrupted = False
        return forecasts, remarks

    def _check_all_fit(self, batch: Batch) -> None:
        if self.method == "classic" and not (batch.lineups is None and batch.features is None):
            raise not_a_pair()
        if len(self._board.admission.features.union(batch.feature_names)) > _USUAL.max_features:
            raise StreamRankError(f"features: a board can have up to {_USUAL.max_features}")

    def _apply(self, entry: Entry) -> Applied:
        """The caller holds the lock."""
        buffer = self._buffer
        buffer.flush()
        if isinstance(entry, Batch):
            self._board.ledger.catch_up()  # for its forecast
        buffer.interrupted = True
        applied = self._board.apply(entry)
        buffer.interrupted = False
        return applied

    def _control(self, entry: Entry) -> None:
        with self._lock:
            applied = self._apply(entry)
        _report(applied.outcome, 4)

    def _warn_of_no_time(self, stacklevel: int) -> None:
        self._expects_times = False
        message = "half_life is a time, and an event has none, so nothing is forgotten for it"
        warnings.warn(f"{message}: pass time=, or give a number of rounds", stacklevel=stacklevel)

    def start(self, scores: Mapping[Any, float]) -> None:
        """Give starting scores, in log-odds, to items that have not been rated yet."""
        self._control(Start(board=_BOARD, scores=checks.scores_of(scores, "start")))

    def set_reference(self, scores: Mapping[Any, float]) -> None:
        """Give the known true scores, which switches the true-error metrics on."""
        if not hasattr(scores, "items"):
            raise StreamRankError("a reference maps each item's name to its score")
        clean = {name_of(name, "reference"): score for name, score in scores.items()}
        for name, score in clean.items():
            if not isinstance(score, numbers.Real) or not abs(score) < 1e300:
                raise StreamRankError(f"reference: {shown(name)} needs a finite score")
        self._control(Reference(_BOARD, {name: float(score) for name, score in clean.items()}))

    # Correcting.

    def retract(self, event_id: Name) -> None:
        """Make the board as if that event had never come."""
        self._control(Retract(board=_BOARD, target=name_of(event_id, "event_id")))

    def correct(
        self,
        event_id: Name,
        a: Side | None = None,
        b: Side | None = None,
        outcome: float | str = A_WON,
        *,
        ranking: Iterable[Side] | None = None,
        places: Iterable[float] | None = None,
        weight: float = 1.0,
        neutral: bool = True,
        time: Any = None,
        points: tuple[float, float] | None = None,
        features: Mapping[str, float] | None = None,
        voter: Name | None = None,
    ) -> None:
        """Make the board as if this comparison, or this `ranking`, had come in that event's place.

        It keeps the id, and the time unless one is given. Nothing else is kept.
        """
        target, fields = name_of(event_id, "event_id"), _fields(weight, neutral, time, None, voter)
        if ranking is None and places is None:
            event = arguments.comparison(a, b, outcome, points, features, fields)
        elif all(one is None for one in (a, b, points, features)) and outcome is A_WON:
            event = arguments.race(ranking, places, fields | {"neutral": True})
        else:
            raise StreamRankError("a ranking takes the place of a, b, outcome, points and features")
        self._control(Correct(board=_BOARD, target=target, event=batch_of([event])))

    def exclude_voter(self, name: Name) -> None:
        """Retract this voter's events, and later ones too."""
        self._control(ExcludeVoter(board=_BOARD, voter=name_of(name, "name")))

    def merge(self, name: Name, into: Name) -> None:
        """Make `name` the item `into`, in the past and from now on. Events with both go."""
        self._control(Merge(board=_BOARD, name=name_of(name, "name"), into=name_of(into, "into")))

    # Reading.

    def predict(
        self, a: Side, b: Side, *, neutral: bool = True, features: Mapping[str, float] | None = None
    ) -> float:
        """a's expected share against b. An unknown item counts as a newcomer."""
        sides, neutral = arguments.sides_of([a, b], "ab".__getitem__), checks.neutral_of(neutral)
        values = arguments.features_of(features)
        with self._lock:
            first, second = map(self._buffer.amendments.side, sides)
            return self._ratings.predict(first, second, neutral, values)

    def forecast(
        self, a: Side, b: Side, *, neutral: bool = True, features: Mapping[str, float] | None = None
    ) -> dict[str, Any]:
        """`predict` as `p_a`, with a 95% interval, `p_draw`, and whether it rests on the prior."""
        sides, neutral = arguments.sides_of([a, b], "ab".__getitem__), checks.neutral_of(neutral)
        values = arguments.features_of(features)
        with self._lock:
            first, second = map(self._buffer.amendments.side, sides)
            return self._ratings.forecast(first, second, neutral, None, values)

    def forecast_ranking(self, sides: Iterable[Side]) -> list[dict[str, Any]]:
        """For each side in turn, its chance to win a race among them, and its expected place."""
        checked = arguments.sides_of(listed(sides, "sides"), "sides[{}]".format)
        with self._lock:
            return self._ratings.forecast_ranking(list(map(self._buffer.amendments.side, checked)))

    def coefficients(self) -> dict[str, dict[str, float]]:
        """What one unit of each feature is worth in log-odds, with a 95% interval."""
        with self._lock:
            return self._ratings.coefficients()

    def leaderboard(
        self, limit: int | None = None, *, inactive: bool = True
    ) -> list[dict[str, Any]]:
        """A row for each item, best first. Inactive items come last, with no rank."""
        count = None if limit is None else whole("limit", limit, 0)
        with self._lock:
            return self._ratings.standings().page(count, inactive=inactive)[0]

    def leaderboard_frame(self, library: str | None = None) -> Any:
        """`leaderboard` as a "pandas", "polars" or "pyarrow" frame; by default, like the last."""
        from stream_rank.library import frames

        return frames.to_frame(self.leaderboard(), library or self._frame_library)

    def item(self, name: Name, *, opponents: int = 200) -> dict[str, Any]:
        """The item's row, with its record against its most frequent opponents."""
        clean = name_of(name, "name")
        with self._lock:
            if clean not in self._ratings.index:
                raise StreamRankError(f"there is no item named {shown(clean)}")
            return self._ratings.item(clean, whole("opponents", opponents, 0))

    def results(
        self, limit: int = 20, *, item: Name | None = None, voter: Name | None = None
    ) -> list[dict[str, Any]]:
        """The latest results with their ids and forecasts, newest first."""
        wanted = checks.label_of(item, "item"), None, checks.label_of(voter, "voter")
        found: list[dict[str, Any]] = self._view().results(whole("limit", limit, 0), *wanted)[
            "results"
        ]
        return found

    def voters(self, limit: int = 100, *, sort: VoterOrder = "votes") -> list[dict[str, Any]]:
        """Recent voters and their agreement with the forecasts; by `"z"`, the lowest first."""
        if sort not in ("votes", "z"):
            raise StreamRankError(f"sort must be 'votes' or 'z', not {sort!r:.40}")
        found: list[dict[str, Any]] = self._view().voters(whole("limit", limit, 0), sort)["voters"]
        return found

    def _view(self) -> BoardView:
        with self._lock:
            self._buffer.flush()
            self._board.ledger.catch_up()
            return self._board.view()

    def metrics(self) -> dict[str, float | None]:
        """Error, drift and size. A metric that is not defined yet is None."""
        with self._lock:
            return self._ratings.standings().metrics

    def history(self, items: Iterable[Name] = ()) -> dict[str, Any]:
        """The metrics and these items' scores over time."""
        names = [name_of(name, "items") for name in listed(items, "items")]
        with self._lock:
            return self._ratings.history(names)

    def next_pairs(self, k: int = 10) -> list[dict[str, Any]]:
        """Up to k comparisons that would tell the most."""
        with self._lock:
            return self._ratings.next_pairs(whole("k", k, 0))

    # Storing.

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file that `load` and `stream-rank import` read. It is checked first."""
        with self._lock:
            self._buffer.flush()
            state = self._board.state()
        data = archive.pack_states({_BOARD: state})
        del state
        archive.unpack_board(data, f"{path} was not written")
        snapshot.write_file(Path(path), data)

    @classmethod
    def load(cls, path: str | os.PathLike[str], board: str | None = None) -> "Tracker":
        """Open a file from `save` or `stream-rank export`. Name the board if it has several."""
        boards = snapshot.unpack(Path(path).read_bytes(), str(path)).get("boards")
        if not isinstance(boards, dict) or not boards:
            raise StreamRankError(f"{path} holds no board")
        if board is None and len(boards) == 1:
            (board,) = boards
        if not isinstance(stored := boards.get(board), dict):
            some = ", ".join(shown(str(name)) for name in list(boards)[:10])
            raise StreamRankError(f"{path}: board must name one of its {len(boards)}: {some}")
        try:
            loaded = Board.from_state(stored)
        except StreamRankError as error:
            raise StreamRankError(f"{path}: {error}") from error
        loaded.rules = msgspec.structs.replace(loaded.rules, max_items=_USUAL.max_items)
        tracker = cls()
        tracker._hold(loaded)
        return tracker


def _fields(weight: Any, neutral: Any, time: Any, event_id: Any, voter: Any) -> dict[str, Any]:
    return {
        "weight": weight,
        "neutral": neutral,
        "time": time,
        "event_id": event_id,
        "voter": voter,
    }


def _report(outcome: Outcome, stacklevel: int) -> None:
    """Raise what the board refused, and pass on its warnings."""
    if outcome.rejections:
        raise StreamRankError(outcome.rejections[0].message)
    if outcome.warnings:
        others = len(outcome.warnings) - 1
        more = f" (and {others:,} more like it)" if others else ""
        warnings.warn(outcome.warnings[0].message + more, stacklevel=stacklevel)
