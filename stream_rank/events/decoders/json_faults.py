"""Finds where a broken JSON record ends, and has msgspec say what is wrong with it.

Reading must resume at the next record, and not at an object nested in the broken one, which would
invent an event. Brackets alone cannot tell the two apart, since a record may have been cut off or
may hold a stray quote, so the layout is weighed too.
"""

import re
from typing import NamedTuple

import msgspec
import numpy as np

from stream_rank.events.cells.json_spans import skip_objects, value_end
from stream_rank.events.names import Unusable

# A string ends at a quote that punctuation follows, which gets past the quotes in "say "hi"".
_TOKEN = re.compile(
    rb'"(?:[^"\\\n]+|\\.|"(?![ \t\r]*(?:[,:\[\]{}\n]|\Z)))*"?|[\[\]{},:\n]|[^\s"\[\]{},:]+'
)
_KEY = re.compile(rb'"(?:[^"\\\n]|\\.)*"[ \t]*:')
_LINE_START = re.compile(rb"([,\[ \t]*)\{|[ \t]*")
_UNFINISHED_KEY = re.compile(rb'"(?:[^"\\\n]|\\.)*(?:\\|"[ \t]*)?')
_SPACE, _BLANKS = re.compile(rb"[ \t\r\n]*"), re.compile(rb"[ \t]*")
_LOOKAHEAD = 100
_OPENER = {b"}": b"{", b"]": b"["}
_validate = msgspec.json.Decoder(msgspec.Raw).decode


class Context(NamedTuple):
    """The text around a fault."""

    buffer: bytes
    start: int
    end: int
    """`start` and `end` bound the Kafka record, request body or chunk of a file."""
    column: int
    """Of `start`, which may be in the middle of a file's line."""
    whole: bool
    """False if more text may follow `end`."""
    in_array: bool
    max_depth: int

    def column_of(self, position: int) -> int:
        newline = self.buffer.rfind(b"\n", self.start, position)
        return position - newline - 1 if newline >= 0 else self.column + position - self.start


class CutShort(Exception):
    """More text is needed to tell where the broken record ends."""


def judge(text: Context, start: int) -> tuple[int, Unusable]:
    """The end and the cause of whatever starts here, which is not a well-formed object."""
    stop, depth = _other_value(text, start), 0
    if stop is None:
        stop, depth = _BrokenRecord(text, start).extent()
    if depth + text.in_array > text.max_depth:
        cause = f"JSON is nested over {text.max_depth} deep (--max-depth)"
        return stop, Unusable("too_deep", cause)
    try:
        _validate(text.buffer[start:stop])
    except (msgspec.DecodeError, RecursionError) as error:
        cause = str(error).removeprefix("JSON is malformed: ")
        cause = cause.replace("Input data was truncated", "it is cut short")
        return stop, Unusable("invalid_json", f"this is not valid JSON: {cause}")
    return stop, Unusable("not_an_object", "an event must be a JSON object")


def _other_value(text: Context, start: int) -> int | None:
    """The end of a well-formed number, string or array that stands in place of an event."""
    if text.buffer[start] not in b'"[-0123456789' or _KEY.match(text.buffer, start, text.end):
        return None
    stop, ok = _value_end(text, start, text.max_depth - text.in_array)
    return stop if ok and _next_token(text, stop, _BLANKS)[0] in b',]\r\n{"' else None


def _value_end(text: Context, start: int, max_depth: int) -> tuple[int, bool]:
    stop, ok = value_end(np.frombuffer(text.buffer, np.uint8), start, text.end, max_depth)
    if stop == text.end and not text.whole:
        raise CutShort
    return stop, ok


def _next_token(text: Context, position: int, gap: re.Pattern[bytes] = _SPACE) -> tuple[bytes, int]:
    """The first byte after a gap, which is empty at the end of the text, and its position."""
    found = gap.match(text.buffer, position, text.end)
    assert found
    if found.end() == text.end and not text.whole:
        raise CutShort
    return text.buffer[found.end() : min(found.end() + 1, text.end)], found.end()


def _is_enclosed(text: Context, position: int) -> bool:
    """Whether the objects that follow turn out to be within a larger one, by what comes after."""
    data = np.frombuffer(text.buffer, np.uint8)
    last = skip_objects(data, position, text.end, text.max_depth, _LOOKAHEAD)
    byte, start = _next_token(text, last)
    if byte != b"{":
        return last > position and _is_key(text, start)
    stop, ok = _value_end(text, start, text.max_depth)
    byte, stop = _next_token(text, stop) if ok else (b"", stop)
    if byte == b"]":
        return not text.in_array or _next_token(text, stop + 1)[0] in (b"}", b",")
    return byte == b"}"


def _is_key(text: Context, position: int) -> bool:
    if not text.whole and _UNFINISHED_KEY.fullmatch(text.buffer, position, text.end):
        raise CutShort
    return bool(_KEY.match(text.buffer, position, text.end))


class _BrokenRecord:
    """Walks the tokens of a record that does not parse."""

    def __init__(self, text: Context, start: int) -> None:
        self._text, self._start = text, start
        # A member with no object around it is the rest of a record that has lost its beginning.
        self._open = [b"{"] if _KEY.match(text.buffer, start, text.end) else []
        self._objects = len(self._open)
        self._last = b""
        self._column: int | None = None
        self._deeper = False
        """The present line is indented more than the record's first character."""
        self._members_deeper: bool | None = None
        """The same for the first later line that holds a member. None if there was none."""

    def extent(self) -> tuple[int, int]:
        """Where the record ends, and how deeply it is nested."""
        text, stop, depth = self._text, self._start + 1, 0
        for found in _TOKEN.finditer(text.buffer, self._start, text.end):
            token = found[0]
            if token == b"\n":
                if not self._goes_on(found.end()):
                    return stop, depth
                continue
            may_end = text.in_array and not self._open and self._last and token in b",]"
            if may_end and not (token == b"," and self._reopens(found.end())):
                return stop, depth
            self._track(token)
            stop, depth, self._last = found.end(), max(depth, len(self._open)), token
        if not text.whole:
            raise CutShort
        return stop, depth

    def _track(self, token: bytes) -> None:
        if token in (b"{", b"["):
            self._open.append(token)
            self._objects += token == b"{"
            return
        # Among a pretty-printed record's members, a brace cannot be the record's own.
        stray = len(self._open) == 1 and self._members_deeper and self._deeper
        if self._open and self._open[-1] == _OPENER.get(token) and not stray:
            self._objects -= self._open.pop() == b"{"

    def _goes_on(self, line: int) -> bool:
        """Whether the line that starts here belongs to the record."""
        text = self._text
        if not self._objects:
            return self._column is not None and self._reopens(line)
        if self._column is None:
            self._column = text.column_of(self._start)
        found = _LINE_START.match(text.buffer, line, text.end)
        assert found
        self._deeper = len(found[0].translate(None, b",[{")) > self._column
        if found[1] is not None:
            return self._looks_nested() or (not found[1].strip() and _is_enclosed(text, line))
        if self._members_deeper is None and _KEY.match(text.buffer, found.end(), text.end):
            self._members_deeper = self._deeper
        return True

    def _looks_nested(self) -> bool:
        """Whether the object that begins this line is part of the broken record.

        Two of three signs must say so: its indentation, the token before it, and the layout of
        the record's other members.
        """
        expects_value = self._last in b"[:" or (self._last == b"," and self._open[-1] == b"[")
        laid_out_as_member = self._members_deeper is not None and (
            self._deeper or not self._members_deeper
        )
        return self._deeper + expects_value + laid_out_as_member >= 2

    def _reopens(self, position: int) -> bool:
        """Whether the record goes on here, although its brackets seemed to have closed."""
        if enclosed := _is_enclosed(self._text, position):
            self._track(b"{")
        return enclosed
