"""Columns of JSON values, and tables of JSON objects."""

import functools
from collections.abc import Iterator
from typing import NamedTuple, Self

import msgspec
import numpy as np
from numpy.typing import NDArray

from stream_rank.events.cells import json_spans
from stream_rank.events.cells.column import A_LIST, AN_OBJECT, JSON_NUMBER, Bare, excerpt
from stream_rank.events.cells.table import Positions, Table
from stream_rank.events.cells.text import TextColumn
from stream_rank.events.lists import Rows
from stream_rank.events.names import BLANKS, Unusable, shown

# Python's json module writes the last three, and their events deserve a reason of their own.
_WORDS = ("true", "false", "NaN", "Infinity", "-Infinity")
_CACHED_HEADERS, _CACHED_HEADER_BYTES = 1024, 4096
_decode_string = msgspec.json.Decoder(str).decode
_decode_keys = msgspec.json.Decoder(tuple[str, ...]).decode


class JsonColumn(TextColumn):
    is_json = True

    def texts(self) -> Iterator[str | Unusable]:
        return map(_text, self.raw())

    def is_list(self) -> NDArray[np.bool_]:
        found = self.present()
        found[found] = self.data[self.start[found]] == json_spans.OPEN_ARRAY
        return found

    def items(self) -> tuple[NDArray[np.int64], Self]:
        found = np.empty((self._size() // 2 + len(self), 2), np.int64)
        lengths = json_spans.elements(self.data, self.start, self.end, found)
        start, end = found[: lengths.sum()].T.copy()
        return lengths, type(self)(self.label, self.buffer, start, end)

    def members(self) -> Table:
        members = Members.with_room(self._size())
        first, key_list, count = json_spans.objects(self.data, self.start, self.end, *members)
        rows = np.flatnonzero(key_list >= 0)
        table = members.table(self.buffer, count, rows, first[rows], key_list[rows])
        malformed = np.flatnonzero(key_list == json_spans.MALFORMED)
        for row, raw in zip(malformed.tolist(), self.take(malformed).raw(), strict=True):
            table.errors[row] = Unusable("invalid_json", f"{excerpt(raw)} is not valid JSON")
        return table

    def _size(self) -> int:
        return int((self.end - self.start).sum())


class Members(NamedTuple):
    """The arrays that `json_spans.read_object` fills."""

    values: NDArray[np.int64]
    keys: NDArray[np.uint8]
    key_ends: NDArray[np.int64]

    @classmethod
    def with_room(cls, size: int) -> "Members":
        """Enough for any JSON of this many bytes. Pages that are never written take no memory."""
        key_ends = np.empty(size // 2 + 2, np.int64)
        key_ends[0] = 0
        return cls(np.empty((size // 4 + 1, 2), np.int64), np.empty(size, np.uint8), key_ends)

    def table(
        self,
        buffer: bytes,
        key_lists: int,
        place: NDArray[np.int64],
        first_value: NDArray[np.int64],
        key_list: NDArray[np.int64],
    ) -> Table:
        """The objects that have these places, first values and lists of keys."""

        def column(label: str, rows: Rows, position: Positions) -> JsonColumn:
            value = first_value[rows] + position
            start, end = self.values[:, 0][value], self.values[:, 1][value]
            if np.any(absent := position < 0):
                start[absent] = end[absent] = 0
            return JsonColumn(label, buffer, start, end)

        bounds = self.key_ends[: key_lists + 1]
        keys = JsonColumn("", self.keys[: bounds[-1]].tobytes(), bounds[:-1], bounds[1:])
        codes, distinct = keys.distinct()
        decoded = [
            _cached_header(raw) if len(raw) <= _CACHED_HEADER_BYTES else _header(raw)
            for raw in distinct.raw()
        ]
        headers = [names for names in decoded if isinstance(names, tuple)]
        table = Table(headers, codes[key_list], place, column)
        return table if len(headers) == len(decoded) else _without_bad_keys(table, decoded)


def _without_bad_keys(table: Table, decoded: list[tuple[str, ...] | Unusable]) -> Table:
    is_text = np.array([isinstance(names, tuple) for names in decoded])
    kept = table.take(is_text[table.header])
    kept.header = (np.cumsum(is_text) - 1).astype(np.int32)[kept.header]
    for place, code in zip(table.place.tolist(), table.header.tolist(), strict=True):
        if isinstance(error := decoded[code], Unusable):
            kept.errors[place] = error
    return kept


def _header(keys: bytes) -> tuple[str, ...] | Unusable:
    try:
        return _decode_keys(b"[%b]" % keys[:-1])
    except (msgspec.DecodeError, UnicodeDecodeError):
        return Unusable("invalid_text", f"the keys {excerpt(keys[:-1])} are not valid text")


_cached_header = functools.lru_cache(_CACHED_HEADERS)(_header)


def _text(raw: bytes) -> str | Unusable:
    if raw.startswith(b'"'):
        try:
            return _decode_string(raw).strip(BLANKS)
        except (msgspec.DecodeError, UnicodeDecodeError):
            cause = "is not valid UTF-8, or holds a bad escape or a control character"
            return Unusable("invalid_text", f"{excerpt(raw[1:-1])} {cause}")
    if raw.startswith((b"[", b"{")):
        return A_LIST if raw.startswith(b"[") else AN_OBJECT
    text = raw.decode(errors="replace")
    if text and text not in _WORDS and not JSON_NUMBER.fullmatch(text):
        return Unusable("invalid_json", f"{shown(text)} is not a JSON value")
    return Bare(text)
