"""Kernels that read plain numbers and ISO 8601 times. Any other spelling gives NaN."""

import numpy as np
from numpy.typing import NDArray

from stream_rank.events.spans import (
    COLON,
    DOT,
    MINUS,
    PLUS,
    SPACE,
    ZERO,
    Bytes,
    Offsets,
    at,
    is_digit,
    unquoted,
)
from stream_rank.model.jit import inline, kernel

_T, _Z = b"TZ"
_POWERS = np.array([10**k for k in range(19)])
_DAYS_BEFORE = np.array([0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365])
_DAYS_TO_1970 = 719_162


@inline
def _digits(data: Bytes, position: int, end: int) -> tuple[int, int]:
    """The value of up to 18 digits, and how many there were."""
    value, count = 0, 0
    while position + count < end and count < 18 and is_digit(at(data, position + count)):
        value = 10 * value + at(data, position + count) - ZERO
        count += 1
    return value, count


@inline
def _decimal(data: Bytes, position: int, end: int) -> float:
    """Exactly what `float` gives, in the cases where one rounding is enough for that."""
    negative = position < end and at(data, position) == MINUS
    whole, length = _digits(data, position + negative, end)
    position += negative + length
    fraction, places = 0, 0
    if position < end and at(data, position) == DOT:
        fraction, places = _digits(data, position + 1, end)
        position += 1 + places
    if position != end or length == 0:
        return np.nan
    if length + places <= 15 or places == 0:
        value = (whole * _POWERS[places] + fraction) / _POWERS[places]
    elif 2**30 <= whole < 2**53 and places <= 9:  # the fraction's error is too small to matter
        value = whole + fraction / _POWERS[places]
    else:
        return np.nan
    return float(0.0 - value if negative else value)


@inline
def _pair(data: Bytes, position: int, end: int, below: int) -> int:
    """Two digits, or -1 if they are missing or too large."""
    value, count = _digits(data, position, min(end, position + 2))
    return value if count == 2 and value < below else -1


@inline
def _midnight(data: Bytes, position: int, end: int) -> float:
    """YYYY-MM-DD."""
    if end - position < 10 or at(data, position + 4) != MINUS or at(data, position + 7) != MINUS:
        return np.nan
    year, length = _digits(data, position, end)
    month, day = _pair(data, position + 5, end, 13), _pair(data, position + 8, end, 32)
    if length != 4 or year < 1 or month < 1 or day < 1:
        return np.nan
    leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    if day > _DAYS_BEFORE[month] - _DAYS_BEFORE[month - 1] + (leap and month == 2):
        return np.nan
    past = year - 1
    days = 365 * past + past // 4 - past // 100 + past // 400 + _DAYS_BEFORE[month - 1]
    return float(86400 * (days + (leap and month > 2) + day - 1 - _DAYS_TO_1970))


@inline
def _minutes(data: Bytes, position: int, end: int) -> float:
    """HH:MM."""
    hour, minute = _pair(data, position, end, 24), _pair(data, position + 3, end, 60)
    if hour < 0 or minute < 0 or at(data, position + 2) != COLON:
        return np.nan
    return 60.0 * hour + minute


@inline
def _zone_minutes(data: Bytes, position: int, end: int) -> float:
    """Nothing, Z, +HH:MM or -HH:MM."""
    if position == end or (position + 1 == end and at(data, position) == _Z):
        return 0.0
    sign = at(data, position)
    if position + 6 != end or (sign != PLUS and sign != MINUS):
        return np.nan
    return _minutes(data, position + 1, end) * (1 if sign == PLUS else -1)


@inline
def _iso_time(data: Bytes, position: int, end: int) -> float:
    midnight = _midnight(data, position, end)
    if np.isnan(midnight) or position + 10 == end:
        return midnight
    minutes = _minutes(data, position + 11, end)
    if np.isnan(minutes) or (at(data, position + 10) != _T and at(data, position + 10) != SPACE):
        return np.nan
    position += 16
    second, fraction, places = 0, 0, 0
    if position < end and at(data, position) == COLON:
        second = _pair(data, position + 1, end, 60)
        position += 3
        if position < end and at(data, position) == DOT:
            fraction, places = _digits(data, position + 1, end)
            position += 1 + places
    if second < 0 or places > 15:
        return np.nan
    whole = midnight + 60 * (minutes - _zone_minutes(data, position, end)) + second
    return float(whole + fraction / _POWERS[places])


@kernel
def decimals(data: Bytes, start: Offsets, end: Offsets) -> NDArray[np.float64]:
    values = np.empty(len(start))
    for row in range(len(start)):
        low, high = unquoted(data, start[row], end[row])
        values[row] = _decimal(data, low, high)
    return values


@kernel
def iso_times(data: Bytes, start: Offsets, end: Offsets) -> NDArray[np.float64]:
    """Unix seconds. A time with no zone is UTC."""
    values = np.empty(len(start))
    for row in range(len(start)):
        low, high = unquoted(data, start[row], end[row])
        values[row] = _iso_time(data, low, high)
    return values
