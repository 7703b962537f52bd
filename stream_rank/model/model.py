"""One board's model: owns the arrays, makes room in them, and runs its method's kernels."""

import copy
import functools
import importlib
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stream_rank.compiled.arrays import grown
from stream_rank.compiled.unmanaged import Direct, kernel
from stream_rank.model.filter import kalman, tuning
from stream_rank.model.methods.advantage import start_advantage
from stream_rank.model.methods.contests import Contests
from stream_rank.model.methods.interface import Method
from stream_rank.model.settings import Settings
from stream_rank.model.state import pairs
from stream_rank.model.state.components import find_roots, same_component
from stream_rank.model.state.fields import Floats, Indices, Table, blank, copied, dtype_of
from stream_rank.model.state.inputs import Comparisons, Lineups
from stream_rank.model.state.records import NEVER, AnyState, Board, Coefficient, Item, Pair, State
from stream_rank.model.state.rows import RowStore
from stream_rank.model.state.uncertainty import variance_now

# A method is imported when it is first used, since each brings its own kernels.
_MODULES = {
    "adaptive": "stream_rank.model.methods.adaptive.method",
    "static": "stream_rank.model.methods.static.method",
    "classic": "stream_rank.model.methods.classic",
}
_FIRST_SWEEP = 128
_FOLDED_SHARE = 8
_FULLEST_TABLE = 0.7
_FEWEST_MERGED = 4096
_WORDS = {name: place[1] // 8 for name, place in (dtype_of(Board).fields or {}).items()}


class Opponents(NamedTuple):
    items: Indices
    games: Floats
    share: Floats
    """The running share that the item has won."""
    record: NDArray[np.int32]
    """Its wins, draws and losses against each."""


@functools.cache
def method_of(name: str) -> Method:
    method: Method = importlib.import_module(_MODULES[name]).METHOD
    return method


@functools.cache
def _direct(function: Any) -> Direct:
    return Direct(function)


@functools.lru_cache(maxsize=16)
def _first_board(settings: Settings) -> Table[Board]:
    method = method_of(settings.method)
    boards = blank(method.board, 1)
    board = boards[0]
    board.timed, board.step = settings.timed, settings.step or 1.0
    board.memory = 1 if settings.half_life is None else settings.half_life / math.log(2)
    board.round_length = board.trust = board.precision = board.prior_variance = board.next_frame = 1
    board.next_sweep = _FIRST_SWEEP if method.sweep else NEVER
    start_advantage(board)
    tuning.start(boards)
    method.start(board, settings)
    return boards


class Model:
    """Arrays are replaced as they grow, so no view of `state.items` or `.pairs` may be kept.

    Every step leaves a whole model, since Ctrl-C may come between any two.
    """

    def __init__(self, settings: Settings, max_pairs: int) -> None:
        self.settings, self.method = settings, method_of(settings.method)
        self._learner = _direct(self.method.learn)
        tables = (
            copied(_first_board(settings)),
            blank(self.method.item, 1),
            blank(self.method.pair, 0),
        )
        self._adopt(State(*tables, np.zeros(2, np.int64), np.zeros(1, np.int32)))
        self.coefficients = blank(Coefficient, 1)
        self.rows = RowStore()
        self._max_pairs = 1
        self.max_pairs = max_pairs

    def _adopt(self, state: AnyState) -> None:
        self.state, self.board = state, state.board[0]
        self._words = state.board.view(np.int64).data
        self._numbers: Any = state.board.view(np.float64).data

    def copy(self) -> "Model":
        twin, state = copy.copy(self), self.state
        items = self.count("items") + 1  # with the blank one
        tables = copied(state.board), copied(state.items[:items]), copied(state.pairs)
        twin._adopt(State(*tables, state.slots.copy(), state.parents[:items].copy()))
        twin.coefficients = copied(self.coefficients)
        twin.rows = RowStore(self.rows.all(), self.rows.merged)
        return twin

    def count(self, field: str) -> int:
        """One of the board's whole numbers. This is ten times quicker than its attribute."""
        return self._words[_WORDS[field]]

    def number(self, field: str) -> float:
        """`count`, for one of the board's float64 fields."""
        return float(self._numbers[_WORDS[field]])

    def note_frame(self, active_level: float, in_batches: bool, next_frame: int) -> None:
        self._numbers[_WORDS["active_level"]] = active_level
        self._words[_WORDS["in_batches"]] = in_batches
        self._words[_WORDS["next_frame"]] = next_frame

    @property
    def max_pairs(self) -> int:
        return self._max_pairs

    @max_pairs.setter
    def max_pairs(self, limit: int) -> None:
        if limit != self._max_pairs:
            self._max_pairs = max(1, min(limit, 2**30))
            self._set_room()

    @property
    def items(self) -> Table[Item]:
        return self.state.items[: self.count("items")]

    @property
    def pairs(self) -> Table[Pair]:
        return self.state.pairs[: self.count("pairs")]

    def reserve_items(self, count: int) -> None:
        """Make room for this many items, and for a blank one that stands for any other."""
        if count >= len(self.state.items):
            room = count + count // 8 + 4
            items, parents = grown(self.state.items, room), grown(self.state.parents, room)
            self.state = self.state._replace(items=items, parents=parents)

    def reserve_pairs(self, count: int) -> None:
        if count > len(self.state.pairs):
            self.state = self.state._replace(pairs=grown(self.state.pairs, count))
        if count > _FULLEST_TABLE * len(self.state.slots):
            slots = np.zeros(2 ** math.ceil(math.log2(count / _FULLEST_TABLE)), np.int64)
            pairs.rehash(self.state.slots, slots)
            self.state = self.state._replace(slots=slots)
        self._set_room()

    def reserve_features(self, count: int) -> None:
        """Make room for this many coefficients, besides that of the teams' sizes."""
        if count >= len(self.coefficients):
            self.coefficients = grown(self.coefficients, count + 1)

    def _set_room(self) -> None:
        room = min(len(self.state.pairs), int(_FULLEST_TABLE * len(self.state.slots)))
        self._words[_WORDS["room"]] = min(room, self._max_pairs)

    def learn(self, events: Comparisons, start: int, stop: int, lineups: Lineups | None) -> int:
        """Learn the events from `start`, until `stop` or a frame is due. Returns the next index.

        Without `lineups`, they are taken as plain pairs.
        """
        while True:
            if lineups is None:
                start = self._learner.call(self.state, events, start, stop)
            else:
                start = self._learn_contests(events, start, stop, lineups)
            if start == stop:
                return stop
            done, held = self.count("events"), self.count("pairs")
            if done >= self.count("next_frame"):
                self._bound_rows()
                return start
            if self.method.sweep and done >= self.count("next_sweep"):
                self.board.next_sweep = done + self.method.sweep(self.state, self.roots())
            elif held < self._max_pairs:
                growth = max(held // 8, min(held, 256), 48)
                self.reserve_pairs(min(held + growth, self._max_pairs))
            else:
                self._fold(held - self._max_pairs + max(1, self._max_pairs // _FOLDED_SHARE))

    def _learn_contests(self, events: Comparisons, start: int, stop: int, lineups: Lineups) -> int:
        method, before = self.method.contests, self.count("events")
        assert method, "admission refuses them"
        members = lineups.side[lineups.members[start] : lineups.members[stop]]
        sides = 1 + int(members[-1] if stop - start == 1 else members.max())
        contests = Contests(lineups, self.coefficients, blank(method.side, sides))
        try:
            _direct(method.learn).call(self.state, events, contests, start, stop)
        finally:
            stop = start + self.count("events") - before
            if method.rows and stop > start:
                self.rows.add(method.rows(events, contests, start, stop))
        return stop

    def _bound_rows(self) -> None:
        """Merge equal rows whenever they have doubled, and fold the oldest past the limit."""
        store, method = self.rows, self.method.contests
        if store.count <= min(max(2 * store.merged, _FEWEST_MERGED), self._max_pairs):
            return
        rows = store.all().merged()
        excess = len(rows.length) - self._max_pairs + self._max_pairs // _FOLDED_SHARE
        if excess > 0 and method and method.fold_rows:
            stale = np.arange(len(rows.length)) < excess
            method.fold_rows(self.state, self.coefficients, rows.take(stale))
            rows = rows.take(~stale)
        self.rows = RowStore(rows, len(rows.length))

    def _fold(self, count: int) -> None:
        """Drop the `count` stalest pairs, once their items' priors hold their evidence."""
        seen = self.pairs["last_event"].copy()
        stale = np.sort(np.argpartition(seen, count - 1)[:count])
        self.method.fold(self.state, stale)
        pairs.drop(self.state, self.pairs.view(np.uint8).reshape(len(seen), -1), stale)

    def seed(self, index: int, score: float) -> None:
        """Add an item that has not played, with this score. It may have been seeded before."""
        self.reserve_items(index + 1)
        pairs.make_items(self.state, index + 1)
        board, item = self.board, self.state.items[index]
        item.seeded, item.score = 1, score
        item.wander, item.era_level = board.wander, board.active_level
        item.variance = kalman.SEEDED_SHARE * board.first_variance[0]
        item.last_event, item.last_seconds, item.level[:] = board.events, board.seconds, score
        self.method.seed(board, item, score)

    def strength(self, item: int) -> tuple[float, float]:
        """The item's score in the next forecast, and the variance that attenuates the forecast."""
        return self.method.strength(self.state, item)

    def roots(self) -> Indices:
        """For each item, the item that stands for its component."""
        roots = np.empty(self.count("items"), np.int32)
        find_roots(self.state.parents, roots)
        return roots

    def opponents(self, item: int) -> Opponents:
        indices = np.empty(self.state.items["degree"][item], np.int64)
        pairs.list_pairs(self.state, item, indices)
        met = self.state.pairs[indices]
        games, share = self.method.tally(self.board, met)
        record, first = np.array([met["won"], met["drawn"], met["lost"]]), met["i"] == item
        # Results with features are in the record alone.
        share = np.where(games > 0, share, (record[0] + record[1] / 2) / record.sum(0).clip(1))
        games = np.where(games > 0, games, record.sum(0))
        others, share = np.where(first, met["j"], met["i"]), np.where(first, share, 1 - share)
        return Opponents(others, games, share, np.where(first, record, record[::-1]).T)

    def variance(self, item: int) -> float:
        return _variance(self.state.board, self.state.items, item)

    def joined(self, a: int, b: int) -> bool:
        return same_component(self.state.parents, a, b)


@kernel
def _variance(boards: Table[Board], items: Table[Item], item: int) -> float:
    return variance_now(boards[0], items[item])
