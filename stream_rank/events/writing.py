"""Events as text, in the project's own form."""

import csv
import io
from collections.abc import Iterable
from itertools import repeat
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from stream_rank.events.batch import Batch, Reference


class _Event(msgspec.Struct, omit_defaults=True, gc=False):
    a: str
    b: str
    outcome: float
    board: str = "default"
    time: float | None = None
    weight: float | None = None
    neutral: bool = True
    event_id: str = ""


_encode = msgspec.json.Encoder().encode


def json_lines(batch: Batch) -> list[bytes]:
    """One JSON object an event, with no newline. Parsing it gives the same event exactly."""
    events = map(
        _Event,
        _spell(batch.names, batch.a),
        _spell(batch.names, batch.b),
        batch.outcome.tolist(),
        _spell(batch.boards, batch.board),
        _unless(np.isnan(batch.time), batch.time),
        _unless(batch.weight == 1, batch.weight),
        batch.neutral.tolist(),
        repeat("") if batch.event_id is None else batch.event_id.tolist(),
    )
    return list(map(_encode, events))


def reference_line(reference: Reference) -> bytes:
    return _encode({"board": reference.board, "reference": reference.scores})


def csv_rows(batch: Batch, fields: list[str]) -> str:
    """A line an event, with these fields of `board`, `time`, `a`, `b`, `outcome` and `neutral`."""
    columns = {
        "board": _spell(batch.boards, batch.board),
        "time": map(_figure, batch.time.tolist()),
        "a": _spell(batch.names, batch.a),
        "b": _spell(batch.names, batch.b),
        "outcome": map(_figure, batch.outcome.tolist()),
        "neutral": map(("false", "true").__getitem__, batch.neutral.tolist()),
    }
    text = io.StringIO()
    rows = zip(*(columns[field] for field in fields), strict=True)
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _figure(value: float) -> str:
    return repr(value).removesuffix(".0")


def _spell(names: list[str], codes: NDArray[np.int32]) -> Iterable[str]:
    return map(names.__getitem__, codes.tolist())


def _unless(default: NDArray[np.bool_], values: NDArray[np.float64]) -> Iterable[Any]:
    if default.all():
        return repeat(None)
    cells = values.astype(object)
    cells[default] = None
    return list(cells)
