"""Checks the Python values that a program gives for an event, by the parser's own rules.

Each check takes a value and what to call it in a message. It returns what a `Batch` stores, or
raises `Unusable`. `CHECKS` has the check of each field, and `column` checks many values at once.
"""

import datetime
import math
import numbers
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stream_rank.events import schema
from stream_rank.events.limits import Limits
from stream_rank.events.names import Unusable, clean_name, shown
from stream_rank.events.reasons import Reason
from stream_rank.events.values import time_numbers
from stream_rank.events.values.ranges import check_starts, in_range
from stream_rank.events.values.time_numbers import Floats
from stream_rank.events.values.time_text import Spelling, read_time

_LIMITS = Limits()
_REAL: Any = (float, int, np.bool_, numbers.Real)
_WORDS = {"a": 1.0, "b": 0.0, "tie": 0.5}
"""In this spelling alone: "A" is more likely meant as an item than as a side."""
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
_TOLERATED_TIME = 1e22


def refusal(reason: Reason, label: str, wanted: str, value: object) -> Unusable:
    found = "None" if value is None else shown(str(value))
    return Unusable(reason, f"{label} must be {wanted}, not {found}")


def name_of(value: object, label: str) -> str:
    try:
        return str(clean_name(value))
    except Unusable as error:
        raise Unusable(error.reason, f"{label}: {error}") from None


def outcome_of(value: Any, label: str = "outcome") -> float:
    share = _WORDS.get(value) if isinstance(value, str) else value
    if not isinstance(share, _REAL) or not in_range("share", share, _LIMITS):
        raise refusal("invalid_outcome", label, "from 0 to 1, or 'a', 'b' or 'tie'", value)
    return float(share)


def weight_of(value: Any, label: str = "weight") -> float:
    if not isinstance(value, _REAL) or not in_range("weight", value, _LIMITS):
        raise refusal("invalid_weight", label, f"above 0 and at most {Limits.max_weight:g}", value)
    return float(value)


def neutral_of(value: Any, label: str = "neutral") -> bool:
    if not isinstance(value, _REAL) or not in_range("flag", value, _LIMITS):
        raise refusal("invalid_neutral", label, "True or False", value)
    return bool(value)


def points_of(value: Any, label: str = "points") -> float:
    """One side's points, or NaN for none."""
    if _is_absent(value):
        return math.nan
    if not isinstance(value, _REAL) or not in_range("points", value, _LIMITS):
        raise refusal("invalid_score", label, "a finite number", value)
    return float(value)


def feature_of(value: Any, label: str = "feature") -> float:
    """A feature that is absent favours neither side, and is 0."""
    if _is_absent(value):
        return 0.0
    if not isinstance(value, _REAL) or not in_range("points", value, _LIMITS):
        raise refusal("invalid_feature", label, "a finite number", value)
    return float(value)


def label_of(value: Any, label: str = "event_id") -> str:
    """An id, or the empty text for none."""
    try:
        return "" if _is_absent(value) else name_of(value, label)
    except Unusable as error:
        if error.reason == "missing_item":
            return ""
        raise


def time_of(value: Any, label: str = "time") -> float:
    """Unix seconds, or NaN for no time. A time with no zone is UTC.

    >>> {time_of(time) for time in [20240804, "4 Aug 2024", 1722729600_000_000, 1722729600]}
    {1722729600.0}
    """
    if isinstance(value, _REAL):
        if time_numbers.LAST_COMPACT_DATE < value < time_numbers.MILLISECONDS_FROM:
            return float(value)
        if 0 <= value < time_numbers.FIRST_COMPACT_DATE or value != value:
            return float(value)
        if abs(value) < _TOLERATED_TIME:
            seconds = float(time_numbers.unix_seconds(np.array([value], np.float64))[0])
            if math.isnan(seconds):
                warnings.warn(f"{label} {value:g} is no time in any unit: ignored", stacklevel=3)
            return seconds
    elif value is None or (isinstance(value, datetime.date) and value != value):  # pandas' NaT
        return math.nan
    elif isinstance(value, np.datetime64):
        return float(_seconds(np.asarray(value)))
    elif isinstance(value, str | datetime.date):
        with suppress(Unusable):
            return _time_of_text(str(value).strip(), label)
    wanted = "a datetime, a date such as 2024-01-31, or Unix time in seconds or a finer unit"
    raise refusal("invalid_time", label, wanted, value)


def _time_of_text(text: str, label: str) -> float:
    if not text.isdigit():
        with suppress(ValueError, OverflowError):
            moment = datetime.datetime.fromisoformat(text)
            return (moment.replace(tzinfo=moment.tzinfo or datetime.UTC) - _EPOCH).total_seconds()
    seconds, spelling = read_time(text)
    if spelling in (Spelling.EITHER_FIRST, Spelling.CLOCK):
        raise Unusable("invalid_time", text)
    if spelling != Spelling.NUMBER:
        return seconds
    if 1e7 <= seconds < 1e8 and not math.isnan(day := _compact_date(seconds)):
        return day
    return time_of(seconds, label)


def _compact_date(number: float) -> float:
    return float(time_numbers.compact_dates(np.array([number]))[0])


def _seconds(moments: NDArray[np.datetime64]) -> Floats:
    since = moments.astype("datetime64[us]") - np.datetime64(0, "us")
    return np.asarray(since / np.timedelta64(1, "s"), np.float64)


def _is_absent(value: object) -> bool:
    return value is None or (isinstance(value, float | np.floating) and math.isnan(value))


def scores_of(scores: Any, label: str) -> dict[str, float]:
    """Starting scores."""
    if not hasattr(scores, "items"):
        raise Unusable("invalid_control", f"{label} must map each item's name to its score")
    clean = {name_of(name, label): score for name, score in scores.items()}
    for name, score in clean.items():
        if not isinstance(score, _REAL) or score != score:
            raise refusal(
                "invalid_control", f"{label}: the score of {shown(name)}", "finite", score
            )
    check_starts(clean)
    return {name: float(score) for name, score in clean.items()}


Check = Callable[[Any, str], Any]
_BY_KIND: Mapping[schema.Kind, Check] = {
    "share": outcome_of,
    "points": points_of,
    "time": time_of,
    "weight": weight_of,
    "flag": neutral_of,
    "label": label_of,
}


def _check_of(field: schema.Field) -> Check:
    check = _BY_KIND[field.kind]

    def lenient(value: Any, label: str = field.name) -> Any:
        try:
            return check(value, label)
        except Unusable:
            return field.default

    return check if field.reason else lenient


CHECKS = {field.name: _check_of(field) for field in schema.COLUMNS if field.kind in _BY_KIND}


def listed(values: Iterable[Any], label: str) -> list[Any]:
    found = values.tolist() if hasattr(values, "tolist") else values
    if isinstance(found, str | bytes) or not isinstance(found, Iterable):
        raise refusal("unknown_form", label, "a list or an array", values)
    return found if type(found) is list else list(found)


def column(values: Any, name: str, count: int, label: str | None = None) -> NDArray[Any]:
    """A field's column of a batch, from one value for all events or from a list or an array.

    One number for all takes no memory, until the batch is `joining.filled`.
    """
    field = schema.BY_NAME[name]
    return _column(values, field.kind, CHECKS[name], field.dtype, count, label or name)


def feature_column(values: Any, count: int, label: str) -> Floats:
    return _column(values, "points", feature_of, "<f8", count, label)


def _column(
    values: Any, kind: schema.Kind, check: Check, dtype: str | None, count: int, label: str
) -> NDArray[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable):
        value = np.array(check(values, label), dtype)
        return np.full(count, value) if kind == "label" else np.broadcast_to(value, count)
    given = values if hasattr(values, "__array__") else listed(values, label)
    try:
        array = np.asarray(given, object if kind == "label" else None)
    except ValueError:
        array = np.empty(0, object)
    if array.shape != (count,):
        wanted = f"one value, or one for each of the {count} events"
        raise Unusable("unknown_form", f"{label} must be {wanted}")
    if array.dtype.kind == "M" and kind == "time":
        return _seconds(array)
    if array.dtype.kind in "biuf":
        floats = array.astype(np.float64)
        if kind == "time":
            seconds = time_numbers.column_seconds(floats)
            if (np.isnan(seconds) == np.isnan(floats)).all():
                return seconds
        elif in_range(kind, floats, _LIMITS).all():
            return floats.astype(dtype, copy=False)
    checked = [check(value, f"{label}[{k}]") for k, value in enumerate(listed(given, label))]
    return np.array(checked, dtype)
