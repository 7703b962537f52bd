"""Finds the events in JSON that wraps them, such as {"rounds": [{"matches": [{…}, …]}, …]}."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stream_rank.errors import printable
from stream_rank.events.cells.json_spans import OPEN_OBJECT
from stream_rank.events.cells.json_values import JsonColumn
from stream_rank.events.cells.spans import NEWLINE
from stream_rank.events.cells.table import Table
from stream_rank.events.forms.recognition import is_header
from stream_rank.events.mapping import FieldMap

Path = tuple[str | None, ...]
"""Keys, with None for every member, as in an object that files its games by id or by season."""

_DEEPEST, _MOST_KEYS, _MOST_COLLECTIONS = 6, 50, 500


class _Found(NamedTuple):
    events: int
    """How many of the objects have the fields of a known form."""
    objects: int
    path: Path


class EventFinder:
    """Takes a file's tables in turn. A file with an event at its top level is never unwrapped."""

    def __init__(self, columns: FieldMap) -> None:
        self._columns = columns
        self._plain = False
        self._path: Path | None = None
        self._note, self._last_place = "", 0

    def events(self, table: Table, line: int, alone: bool) -> Table:
        """The nested events of these objects, or the table itself if it wraps none.

        The table's text starts at `line`. With `alone`, its one row is the whole document.
        """
        self._plain = self._plain or self._count_events(table) > 0
        if self._plain or not len(table):
            return table
        if self._path is None:
            found = list(itertools.islice(self._search(table, (), False), _MOST_COLLECTIONS))
            best = max(found, key=lambda one: (one.events, one.objects), default=None)
            # A document's longest list is read even so, since a refusal should show its fields.
            if best is None or not (best.events or (alone and best.objects > 1)):
                return table
            self._path, self._note = best.path, _note(best, found)
        return self._follow(table, self._path, line)

    def _count_events(self, table: Table) -> int:
        known = np.array([is_header(names, self._columns) for names in table.headers], np.bool_)
        return int(known[table.header].sum())

    def _search(self, table: Table, path: Path, many: bool) -> Iterator[_Found]:
        """Each collection of objects below these. `many`: the path has passed through one."""
        keys = list(dict.fromkeys(name for names in table.headers for name in names))
        steps: list[str | None] = [None] if _is_map(table) else []
        for step in [*keys, *steps] if len(keys) <= _MOST_KEYS else steps:
            cells = _cells(table, step)
            inner = cells.items()[1].members()
            if len(inner):
                is_many = many or step is None or bool(cells.is_list().any())
                events = self._count_events(inner)
                if is_many and (events or step is not None):
                    yield _Found(events, len(inner), (*path, step))
                if not events and len(path) < _DEEPEST:
                    yield from self._search(inner, (*path, step), is_many)

    def _follow(self, outer: Table, path: Path, line: int) -> Table:
        table = outer
        for step in path:
            elements = _cells(table, step).items()[1]
            table = elements.members()
        places = self._places(elements, line)
        table.errors = outer.errors | {int(places[k]): error for k, error in table.errors.items()}
        table.place = places[table.place]
        table.note = self._note
        return table

    def _places(self, elements: JsonColumn, line: int) -> NDArray[np.int64]:
        """Each element's line, counting on where several share one."""
        lines = line + np.flatnonzero(elements.data == NEWLINE).searchsorted(elements.start)
        count = np.arange(len(lines))
        places = np.maximum.accumulate(np.maximum(lines - count, self._last_place + 1)) + count
        self._last_place = int(places.max(initial=self._last_place))
        return np.asarray(places, np.int64)


def _note(best: _Found, found: list[_Found]) -> str:
    def spelt(one: _Found) -> str:
        return printable(".".join("*" if step is None else step for step in one.path)[:100])

    note = f"the events are the objects under {spelt(best)}"
    others = [one for one in found if one.events and one != best and None not in one.path]
    if others and None not in best.path:
        note += f"; those under {', '.join(map(spelt, others[:5]))} are not read"
    return note


def _cells(table: Table, step: str | None) -> JsonColumn:
    if step is None:
        widths = np.array([len(names) for names in table.headers], np.int64)[table.header]
        rows = np.repeat(np.arange(len(table)), widths)
        cells = table.column("", rows, np.arange(len(rows)) - (widths.cumsum() - widths)[rows])
    else:
        cells = table.named(step)
    assert isinstance(cells, JsonColumn)
    return cells


def _is_map(table: Table) -> bool:
    """Whether the keys are data: all members are objects, or all are lists under keys like 2024."""
    cells = _cells(table, None)
    if len(cells) <= len(table):
        return False
    if cells.is_list().all():
        return all(any(map(str.isdigit, name)) for names in table.headers for name in names)
    return bool((cells.data[cells.start] == OPEN_OBJECT).all())
