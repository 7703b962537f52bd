"""Debezium's change events, as the events and corrections that make a board follow a table."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeGuard

import msgspec
import numpy as np
import xxhash

from stream_rank.events import schema
from stream_rank.events.batch import Batch, Parsed, Rejection
from stream_rank.events.controls import Control, Correct, Entry, Retract
from stream_rank.events.forms import vocabulary
from stream_rank.events.joining import interleave
from stream_rank.events.limits import Limits
from stream_rank.events.mapping import FieldMap
from stream_rank.events.names import Unusable, clean_board, clean_name
from stream_rank.events.records import Parser

Row = dict[str, Any]

_READ, _CREATE, _UPDATE, _DELETE, _TRUNCATE, _MESSAGE = _OPERATIONS = tuple("rcudtm")
_ABSENT = object()


class UnusableChange(Exception):
    pass


class Change(NamedTuple):
    operation: str
    row: Row
    """After the change, or before a deletion."""
    event_id: str
    boards: tuple[str, ...] | None
    """Where the row's earlier event is. None if it may be on any board."""
    old_id: str
    """That event's id."""
    may_lack_id: bool
    """The row has no `event_id`, perhaps only because the database sent nothing but its key."""


def is_change(value: object) -> TypeGuard[Row]:
    return (
        isinstance(value, dict)
        and value.get("op") in _OPERATIONS
        and isinstance(value.get("source"), dict)
        and not value.keys().isdisjoint(("before", "after", "message"))
    )


class Changes:
    def __init__(self, columns: FieldMap, limits: Limits) -> None:
        self._columns, self._longest = columns, limits.max_name_length
        self._parser = Parser(columns, limits)

    def read(self, event: Row, key: object) -> Change | None:
        """The change to a row. None for a message event, which concerns no row."""
        operation, source = event["op"], event["source"]
        table = str(source.get("table") or source.get("collection") or "row")[:80]
        if operation == _MESSAGE:
            return None
        if operation == _TRUNCATE:
            raise UnusableChange(
                f"table {table!r} was truncated, which is not followed: delete its boards"
            )
        before, after = _row(event.get("before")), _row(event.get("after"))
        row = (before or {}) if operation == _DELETE else after
        if row is None:
            raise UnusableChange(f"a change of table {table!r} has no 'after'")
        keyed = key if isinstance(key, dict) else {}
        key_id = self._key_id(table, key)
        own_id = self._own_id(row) or self._own_id(keyed)
        event_id = own_id or key_id
        if not event_id and operation in (_UPDATE, _DELETE):
            raise UnusableChange(
                f"a row of table {table!r} was changed, and has neither a key nor an event_id"
            )
        old_id = (before and self._own_id(before)) or event_id
        # Only a key is sure to be unique across boards, so only it may be looked for on all.
        unique = not own_id or (len(keyed) == 1 and bool(self._own_id(keyed)))
        has_board = self._field(row, "board") is not _ABSENT or "board" in self._columns.roles
        if unique and (has_board or not row) and self._field(keyed, "board") is _ABSENT:
            boards = None
        else:
            boards = self._boards((before or row) | keyed)
        may_lack_id = not own_id and self._field(row, "event_id") is not _ABSENT
        return Change(operation, row, event_id, boards, old_id, may_lack_id)

    def parse(self, changes: Mapping[int, Change], values: Sequence[bytes]) -> Parsed:
        """`changes` says which of the values are rows of a change."""
        parsed = self._parser.parse(values)
        events: dict[int, list[Batch]] = {record: [] for record in changes}
        entries: list[Entry] = []
        for entry in parsed.entries:
            if not isinstance(entry, Batch):
                entries.append(entry)
            elif len(rest := _name_and_set_aside(entry, changes, events)):
                entries.append(rest)
        deleted = {record for record, change in changes.items() if change.operation == _DELETE}
        rejections = [one for one in parsed.rejections if one.record not in deleted]
        controls: list[Control] = []
        for record, change in changes.items():
            if record in deleted and change.may_lack_id and not events[record]:
                message = (
                    f"the deletion of {change.event_id!r} does not give the row's event_id: "
                    "make that the key, or set the table's REPLICA IDENTITY to FULL"
                )
                rejections.append(Rejection("unusable_change", message, record, 0, values[record]))
            controls += _controls(change, record, [] if record in deleted else events[record])
        rejections.sort(key=lambda one: (one.record, one.index))
        return Parsed(_merged(entries, controls), rejections)

    def _own_id(self, row: Row) -> str:
        value = self._field(row, "event_id")
        if value is _ABSENT or value is None or value == "":
            return ""
        try:
            return clean_name(
                value if isinstance(value, int | float) else str(value), self._longest
            )
        except Unusable as error:
            raise UnusableChange(f"event_id: {error}") from error

    def _key_id(self, table: str, key: object) -> str:
        """Such as `results/17`. Several tables may feed one board."""
        if key is None or key == {}:
            return ""
        parts = key.values() if isinstance(key, dict) else [key]
        text = "/".join([table, *(str(part).replace("/", "//") for part in parts)])
        if len(text) <= self._longest and text.isascii() and text.isprintable() and " " not in text:
            return text
        return xxhash.xxh3_128_hexdigest(text.encode(errors="backslashreplace"))

    def _boards(self, row: Row) -> tuple[str, ...]:
        value = self._field(row, "board")
        if value is _ABSENT or value is None or value in ("", []):
            return (self._columns.default_board,)
        try:
            names = value if isinstance(value, list) else [value]
            return tuple(clean_board(name, self._longest) for name in names)
        except Unusable:  # so the row was never on a board
            return ()

    def _field(self, row: Row, role: str) -> Any:
        for name in (*self._columns.roles.get(role, ()), role, *schema.BY_NAME[role].synonyms):
            value = _lookup(row, [name])
            if value is _ABSENT:
                value = _lookup(row, name.split("."))
            if value is not _ABSENT and name not in self._columns.ignore:
                return value
        return _ABSENT


def _lookup(value: Any, path: list[str]) -> Any:
    for step in path:
        if not isinstance(value, dict):
            return _ABSENT
        wanted = vocabulary.key(step)
        name = (
            step if step in value else next((k for k in value if vocabulary.key(k) == wanted), None)
        )
        value = value.get(name, _ABSENT)
    return value


def _row(value: object) -> Row | None:
    if isinstance(value, str):  # MongoDB's documents come as text
        try:
            value = msgspec.json.decode(value)
        except (ValueError, RecursionError):
            return None
    return value if isinstance(value, dict) else None


def _name_and_set_aside(
    batch: Batch, changes: Mapping[int, Change], events: dict[int, list[Batch]]
) -> Batch:
    """Give the rows their ids, and move to `events` all but those of a snapshot."""
    if batch.event_id is None:
        batch.event_id = np.full(len(batch), "", schema.TEXT)
    stays = np.ones(len(batch), np.bool_)
    for row, record in enumerate((batch.place >> 32).tolist()):
        if change := changes.get(record):
            batch.event_id[row] = change.event_id
            if change.operation != _READ and change.event_id:
                stays[row] = False
                events[record].append(batch.take(slice(row, row + 1)).compact())
    return batch.take(stays)


def _controls(change: Change, record: int, events: list[Batch]) -> list[Control]:
    """Retract the row where it no longer belongs, and put it where it now does.

    An insert is an upsert too, since a key that was deleted may come back.
    """
    controls: list[Control] = []
    now = tuple(event.boards[0] for event in events)
    if change.operation in (_UPDATE, _DELETE):
        spare, target, place = (
            now if change.old_id == change.event_id else (),
            change.old_id,
            record << 32,
        )
        if change.boards is None:
            controls.append(
                Retract(board="", place=place, target=target, everywhere=True, spare=spare)
            )
        else:
            left = [board for board in change.boards if board not in spare]
            controls += [Retract(board=board, place=place, target=target) for board in left]
    for board, event in zip(now, events, strict=True):
        place = int(event.place[0])
        controls.append(
            Correct(board=board, place=place, target=change.event_id, event=event, upsert=True)
        )
    return controls


def _merged(entries: list[Entry], controls: list[Control]) -> list[Entry]:
    """Both are in order of place, and so is the result."""
    merged: list[Entry] = []
    places, done = np.array([control.place for control in controls], np.int64), 0
    for entry in entries:
        last = int(entry.place[-1]) if isinstance(entry, Batch) else entry.place
        until = int(np.searchsorted(places, last))
        earlier, done = controls[done:until], max(done, until)
        merged += interleave(entry, earlier) if isinstance(entry, Batch) else [*earlier, entry]
    return merged + controls[done:]
