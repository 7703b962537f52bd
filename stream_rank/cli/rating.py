"""Runs boards over the events and control records that a command has read."""

import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

import numpy as np

from stream_rank.boards.board import Board
from stream_rank.boards.limits import BoardLimits
from stream_rank.boards.outcome import Outcome
from stream_rank.cli.event_rows import event_rows
from stream_rank.cli.progress import progress_bar
from stream_rank.errors import StreamRankError
from stream_rank.events.batch import Batch, Reference, Rejection
from stream_rank.events.controls import Start
from stream_rank.events.files.loading import Loaded
from stream_rank.events.files.tally import counted
from stream_rank.events.names import shown
from stream_rank.events.writing import csv_lines
from stream_rank.model.settings import Settings

_PREDICTIONS = ["board", "time", "a", "b", "outcome", "p_a", "p_draw"]
# The file reader warns of repeats that differ, and `Rated.warnings` of corrections left waiting.
_SAID_ELSEWHERE = "repeat_differs", "unknown_event"


def has_corrections(loaded: Loaded) -> bool:
    return not all(isinstance(record, Reference | Start) for record in loaded.notices)


def limits_for(
    loaded: Loaded, keep_all: bool, max_pairs: int | None = None, id_window: int | None = None
) -> BoardLimits:
    """Limits that these events cannot reach. With `keep_all`, every event stays correctable."""
    usual, entries = BoardLimits(), len(loaded) + len(loaded.notices)
    return BoardLimits(
        max_boards=sys.maxsize,
        max_items=sys.maxsize,
        max_pairs=max_pairs or max(usual.max_pairs, entries),
        id_window=id_window or max(usual.id_window, entries * has_corrections(loaded)),
        correction_window=max(usual.correction_window, entries * keep_all),
    )


class Rated:
    """Each board after all its entries, and what the boards refused or remarked on."""

    def __init__(
        self,
        loaded: Loaded,
        settings: Settings,
        limits: BoardLimits,
        strict: bool,
        predictions: BinaryIO | None = None,
    ) -> None:
        self._files = [(tally.name, tally.unit) for tally in loaded.tallies]
        self._outcome = Outcome()
        # A correction changes earlier forecasts, so those are then written at the end.
        replayed = predictions if has_corrections(loaded) else None
        if predictions:
            predictions.write(csv_lines([_PREDICTIONS]))
        boards: dict[str, Board] = defaultdict(lambda: Board(settings, limits))
        with progress_bar("rating", len(loaded)) as show:
            done = 0
            for entry in loaded.entries():
                if isinstance(entry, Batch):
                    self._outcome.extend(_apply(boards, entry, None if replayed else predictions))
                    show(done := done + len(entry))
                else:
                    self._outcome.extend(boards[entry.board].apply(entry).outcome)
        self.boards = dict(sorted(boards.items()))
        self.rejected = loaded.rejected + len(self._outcome.rejections)

        empty = not any(board.ratings.events for board in boards.values())
        if self._outcome.rejections and (strict or empty):
            raise StreamRankError(self._located(self._outcome.rejections[0]))
        if empty:
            raise StreamRankError("no comparison is left once the corrections are applied")
        if replayed:
            for name, board in self.boards.items():
                _replay(name, board, replayed)

    def warnings(self) -> Iterator[str]:
        by_reason: dict[str, list[Rejection]] = defaultdict(list)
        for remark in self._outcome.rejections + self._outcome.warnings:
            if remark.reason not in _SAID_ELSEWHERE:
                by_reason[remark.reason].append(remark)
        for reason, (first, *others) in by_reason.items():
            more = f", as for {len(others):,} more" if others else ""
            yield f"{self._located(first)} ({reason}{more})"
        for name, board in self.boards.items():
            if board.duplicates:
                repeats = counted(board.duplicates, "event")
                yield f"{on_board(name)}skipped {repeats} whose event_id had come before"
            if board.corrections and (found := board.view().corrections())["waiting"]:
                ids = [
                    one["event_id"] for one in found["corrections"] if one["status"] == "waiting"
                ]
                example = "".join(f", such as {shown(event_id)}" for event_id in ids[-1:])
                unmatched = counted(found["waiting"], "correction")
                yield f"{on_board(name)}no event has the id in {unmatched}{example}"

    def _located(self, remark: Rejection) -> str:
        name, unit = self._files[remark.record]
        return f"{name}: {unit} {remark.index}: {remark.message}"


def on_board(name: str) -> str:
    """What a message about this board starts with."""
    return "" if name == "default" else f"board {shown(name)}: "


def _apply(boards: dict[str, Board], step: Batch, predictions: BinaryIO | None) -> Outcome:
    """Give each board its events. Their forecasts are written in the order of `step`."""
    outcome, (p_a, p_draw) = Outcome(), np.full((2, len(step)), np.nan)
    places, step.place = step.place, np.arange(len(step))
    for name, events in step.by_board():
        applied = boards[name].apply(events)
        p_a[applied.batch.place], p_draw[applied.batch.place] = applied.forecasts
        outcome.rejections += applied.rejections
        outcome.warnings += applied.warnings
    for remark in outcome.rejections + outcome.warnings:
        remark.record, remark.index = divmod(int(places[remark.index]), 1 << 32)
    if predictions:
        rows = ~np.isnan(p_a)
        forecasts = {"p_a": p_a[rows], "p_draw": p_draw[rows]}
        predictions.write(event_rows(step.take(rows), _PREDICTIONS, **forecasts))
    return outcome


def _replay(name: str, corrected: Board, predictions: BinaryIO) -> None:
    """Write the forecasts of a board that got the corrected events in the first place."""
    fresh = Board(corrected.settings, corrected.rules)
    for entry in corrected.view().entries():
        if isinstance(entry, Batch):
            events = replace(entry, boards=[name], board=np.zeros(len(entry), np.int32))
            _apply({name: fresh}, replace(events, event_id=None), predictions)
        else:
            fresh.apply(entry)
