"""A board's ratings, with enough of their past to compute them again after a correction.

The past is one or two segments, each a checkpoint and the events after it. A correction only edits
the ledger and marks the ratings as stale. One replay, whenever the ratings are next needed, then
serves any number of corrections, and what it gives does not depend on when it runs.
"""

import copy
import sys
from collections.abc import Iterable

import msgspec
import numpy as np
from numpy.typing import NDArray

from stream_rank.boards.ledger.amendments import Amendments, Edits
from stream_rank.boards.ledger.event import Event, events_of
from stream_rank.boards.ledger.rows import Rows
from stream_rank.boards.ledger.segment import Note, Segment
from stream_rank.boards.numbering import Numbering
from stream_rank.boards.ratings import Forecasts, Ratings
from stream_rank.events.batch import Batch
from stream_rank.events.joining import concatenate

# A checkpoint costs time in proportion to the pairs and items that it copies, so checkpoints are at
# least this many events apart for each pair. Events with ids or voters get closer ones, because
# they are the ones that are corrected, and a replay starts from a checkpoint.
_EVENTS_A_PAIR, _LABELLED_EVENTS_A_PAIR = 30, 2
_PAIRS_AN_ITEM = 4
_WIDEST_SPACING = 10_000_000

NO_FORECASTS = Forecasts(np.empty(0), np.empty(0))


class Ledger:
    """Events have positions from 0, in order of arrival. A retracted one keeps its position."""

    def __init__(self, ratings: Ratings, window: int, end: int = 0) -> None:
        self.latest = ratings
        """The ratings, which lack the newest corrections and events while `stale`."""
        self.window = window
        self.end = end
        self.max_pairs = ratings.max_pairs
        self.segments: list[Segment] = []
        self.amendments = Amendments()
        self.stale_from: int | None = None
        """The first segment that must be replayed."""
        self.unrated: set[str] = set()
        """While stale: all the items that a replay might add to `latest`."""
        self._edition = 0

    @classmethod
    def blank(cls, ratings: Ratings, window: int) -> "Ledger":
        """For new ratings, which need no checkpoint."""
        ledger = cls(ratings, window)
        if window:
            notes = [Note(0, "max_pairs", limit=ratings.max_pairs)]
            ledger.segments.append(Segment(0, None, 0, Rows(ratings.numbering), notes))
        return ledger

    @property
    def start(self) -> int:
        """The position of the oldest event that can be corrected."""
        return self.segments[0].first if self.segments else self.end

    @property
    def stale(self) -> bool:
        return self.stale_from is not None

    @property
    def ratings(self) -> Ratings:
        """Up to date, at the cost of a replay if they were stale."""
        if self.stale_from is not None:
            self.catch_up()
        return self.latest

    def configure(self, window: int, max_pairs: int) -> None:
        if not window and self.segments:
            self.catch_up()
            self.segments = []
        self.window = window
        if max_pairs != self.max_pairs:
            self.note(Note(0, "max_pairs", limit=max_pairs))
            self.max_pairs = max_pairs

    # Adding to it.

    def add(self, batch: Batch, edits: Edits) -> tuple[Batch, Forecasts]:
        """Take events, with the edits that waited for them. Returns what was learned at once."""
        if (count := len(batch.a)) <= self.room():
            return self._add(batch, edits)
        learned, done = [], 0
        while done < count:
            stop = min(done + self.make_room(), count)
            part = {row - done: edit for row, edit in edits.items() if done <= row < stop}
            learned.append(self._add(batch.take(slice(done, stop)), part))
            done = stop
        if len(learned) == 1:
            return learned[0]
        batches, forecasts = zip(*learned, strict=True)
        joined = Forecasts(*map(np.concatenate, zip(*forecasts, strict=True)))
        if edits or self.amendments or len(joined.p_a) < count:
            batch = concatenate([one.compact() for one in batches])
        return batch, joined

    def _add(self, batch: Batch, edits: Edits) -> tuple[Batch, Forecasts]:
        segment = self.segments[-1] if self.segments else None
        if segment and (rows := segment.rows).numbering is self.latest.numbering:
            # Nothing is amended or stale. Learning comes first, since it takes its new names
            # back if it is interrupted.
            numbered = rows.numbering.numbered(batch)
            forecasts = self.latest.apply(numbered)
            rows.add(numbered, forecasts.p_a)
            self.end = segment.first + rows.count
            return batch, forecasts
        counted, kept = self.amendments.apply(batch, edits)
        if self.stale:
            self.expect(counted.compact().names)
            counted, kept = counted.take(slice(0)), kept[:0]
        forecasts = self.latest.apply(counted) if len(counted) else NO_FORECASTS
        p_a = np.full(len(batch), np.nan)
        p_a[kept] = forecasts.p_a
        if segment:
            segment.edits.update((segment.rows.count + row, edit) for row, edit in edits.items())
        self.add_learned(batch, p_a)
        return counted, forecasts

    def add_learned(self, batch: Batch, forecasts: NDArray[np.float64]) -> None:
        """Take events that the ratings have been taught directly. There must be room for them."""
        if self.segments:
            rows = self.segments[-1].rows
            rows.add(rows.numbering.numbered(batch), forecasts)
        self.end += len(batch)

    def note(self, note: Note) -> None:
        if self.window:
            segment = self.segments[-1] if self.segments else self._open_segment()
            segment.add_note(msgspec.structs.replace(note, row=segment.rows.count))
        if not self.stale:
            note.apply(self.latest, self.amendments)
        elif note.kind == "start":
            self.expect(map(self.amendments.item, note.scores))

    def has_start(self, name: str, score: float) -> bool:
        """Whether that is the name's latest starting score within the window."""
        scores = (segment.starts[name] for segment in self.segments[::-1] if name in segment.starts)
        return next(scores, None) == score

    def room(self) -> int:
        """How many events can be added before a checkpoint is taken or dropped."""
        if not self.segments:
            return 0 if self.window else sys.maxsize
        last = self.segments[-1]
        due = last.first + max(self.window, last.spacing)
        if len(self.segments) > 1:
            due = min(due, self.segments[1].first + self.window)
        return due - self.end

    def make_room(self) -> int:
        """Move the window on if that is due, which needs the ratings. Returns the room."""
        while (room := self.room()) <= 0:
            self.catch_up()
            if len(self.segments) > 1 and self.segments[1].first + self.window <= self.end:
                del self.segments[0]
            else:
                self._open_segment()
        return room

    def _open_segment(self) -> Segment:
        checkpoint = self.latest.copy()
        before = self.segments[-1].rows if self.segments else None
        labelled = before is None or before.has("event_id") or before.has("voter")
        size = checkpoint.pairs + _PAIRS_AN_ITEM * len(checkpoint.numbering.names)
        spacing = min(
            size * (_LABELLED_EVENTS_A_PAIR if labelled else _EVENTS_A_PAIR), _WIDEST_SPACING
        )
        numbering = Numbering([]) if self.amendments else self.latest.numbering
        room = 0 if before is None else min(max(self.window, spacing), 4 * before.count)
        self.segments.append(Segment(self.end, checkpoint, spacing, Rows(numbering, room)))
        return self.segments[-1]

    # Correcting it.

    def locate(self, position: int) -> tuple[Segment, int]:
        """The segment and the row of a position from `start` on."""
        segment = next(one for one in reversed(self.segments) if one.first <= position)
        return segment, position - segment.first

    def versions(self, position: int) -> tuple[Event, Event | None]:
        """The event as it came, and as it was last corrected: None if it is retracted."""
        segment, row = self.locate(position)
        (original,) = events_of(segment.rows.take(slice(row, row + 1)))
        return original, segment.edits.get(row, original)

    def edit(self, position: int, event: Event | None) -> None:
        segment, row = self.locate(position)
        self._invalidate(sum(one.first < segment.first for one in self.segments))
        self.expect(map(self.amendments.item, event.names if event else ()))
        segment.edits[row] = event

    def hold(self, event_id: str, event: Event | None) -> None:
        """Keep an edit until its event comes."""
        self._own_names()
        self.amendments.waiting[event_id] = event

    def exclude(self, voter: str) -> None:
        self._invalidate(0)
        self.amendments.excluded[voter] = None

    def merge(self, name: str, into: str) -> bool:
        """Both must be items as they now stand. False if results before `start` stay apart."""
        self._invalidate(0)
        self.expect([into])
        self.amendments.merged[name] = into
        past = self.segments[0].checkpoint if self.segments else self.latest
        renamed = self.segments[0].renamed if self.segments else {}
        if past is None or not (name in renamed or name in past.index):
            return True
        if into in renamed or into in past.index:
            return False
        renamed[into] = renamed.pop(name, name)
        if not self.segments:
            self.latest.rename(name, into)
        return True

    def expect(self, items: Iterable[str]) -> None:
        if self.stale:
            known = self.latest.index
            self.unrated.update(item for item in items if item not in known)

    def _invalidate(self, first_segment: int) -> None:
        if self.segments:
            self._own_names()
            self._edition += 1
            if self.stale_from is None or first_segment < self.stale_from:
                self.stale_from = first_segment

    def _own_names(self) -> None:
        """Until something is corrected, the rows use the ratings' numbers for their items."""
        for segment in self.segments:
            if segment.rows.numbering is self.latest.numbering:
                segment.rows.numbering = Numbering(self.latest.numbering.names.copy())

    def recover(self) -> None:
        """Make it whole again after an interrupt. Of the events being added, the first may stay."""
        if not self.segments:
            self.latest.drop_unlearned()
            self.end = max(self.end, self.latest.events)
            return
        last = self.segments[-1]
        self._invalidate(len(self.segments) - 1)
        last.rows.numbering = Numbering(last.rows.numbering.names)
        last.rows.discard_unfinished()
        last.edits = {row: edit for row, edit in last.edits.items() if row < last.rows.count}
        self.end = last.end

    # Replaying it.

    def catch_up(self) -> None:
        """Replay, if the ratings are stale."""
        if self.stale_from is None:
            return
        segment, *later = self.segments[self.stale_from :]
        past = segment.checkpoint
        ratings = Ratings(self.latest.settings) if past is None else past.copy()
        for name, old_name in segment.renamed.items():
            ratings.rename(old_name, name)
        segment.replay(ratings, self.amendments)
        for segment in later:
            segment.checkpoint = ratings.copy()
            segment.replay(ratings, self.amendments)
        self.latest, self.unrated, self.stale_from = ratings, set(), None

    def fork(self) -> "Ledger":
        """The ledger as it is now, to be read or replayed on any thread while this one goes on.

        Ratings that are not stale are shared, and so go on too.
        """
        fork = copy.copy(self)
        fork.segments = [segment.fork() for segment in self.segments]
        held = self.amendments
        fork.amendments = Amendments(held.merged.copy(), held.excluded.copy(), held.waiting)
        return fork

    def adopt(self, fork: "Ledger") -> None:
        """Take over a fork's replay and catch up, unless a correction has come since the fork."""
        if self.stale_from is None or fork._edition != self._edition or fork.stale:
            return
        for mine, theirs in zip(self.segments, fork.segments, strict=True):
            forecasts = np.full(len(mine.rows.forecasts), np.nan)
            forecasts[: theirs.rows.count] = theirs.rows.forecasts[: theirs.rows.count]
            mine.checkpoint, mine.rows.forecasts = theirs.checkpoint, forecasts
        mine.replay(fork.latest, self.amendments, theirs.rows.count, len(theirs.notes))
        self.latest, self.unrated, self.stale_from = fork.latest, set(), None
