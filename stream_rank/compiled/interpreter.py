"""Runs a kernel's own source as plain Python, where that is quicker than compiling it.

The results are the same to the bit. For that, every number that a kernel reads from an array or a
record reaches it as a Python number, which is as wide as numba would make it. So a kernel must not
combine two float32 scalars, which numba would round to float32; and it takes `float` of an element
of a record's array before it combines that with lanes, which numpy would otherwise widen.
It uses `square` in place of `**`.
"""

import functools
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

_WORTH_LOADING, _WORTH_COMPILING = 0.25, 5.0
"""Past these seconds of interpreting, it is better to load numba; and to run its compiler."""
_SECONDS_A_BYTE = 3e-6
"""Of the read-only arrays in which scanners get their input."""
_OVERRUN = 4
"""Interpreting ends once it has taken this many times what it was worth."""


class Unsuitable(Exception):
    """Python raised where machine code goes on, as with 0 / 0. The arguments are as they were."""


class _Mode(threading.local):
    expected = math.inf
    since = 0.0
    running = False


_mode = _Mode()


@contextmanager
def allowed(expected_seconds: float = 0.0) -> Iterator[None]:
    """Let this thread interpret kernels, if that is the quicker way through this much work."""
    _mode.expected, _mode.since = expected_seconds, time.monotonic()
    try:
        yield
    finally:
        _mode.expected = math.inf


def is_running() -> bool:
    return _mode.running


def is_quicker(arguments: tuple[Any, ...], is_compiled: Callable[[], bool]) -> bool:
    if _mode.expected > _WORTH_COMPILING:
        return False
    worth = _WORTH_COMPILING
    if is_compiled():
        worth = 0.0 if "numba" in sys.modules else _WORTH_LOADING
    size = sum(array.nbytes for array in _arrays(arguments) if not array.flags.writeable)
    overrun = time.monotonic() - _mode.since > _OVERRUN * worth
    return _mode.expected + size * _SECONDS_A_BYTE < worth and not overrun


def run(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    writable = [_raw(array) for array in _arrays(arguments) if array.flags.writeable]
    copies = [array.copy() for array in writable]
    _mode.running = True
    try:
        with np.errstate(all="ignore"):
            return _unwrapped(function(*_wrapped(arguments)))
    except (ArithmeticError, ValueError) as error:
        for array, copy in zip(writable, copies, strict=True):
            array[...] = copy
        raise Unsuitable from error
    finally:
        _mode.running = False


def _arrays(value: Any) -> Iterator[NDArray[Any]]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for part in value:
            yield from _arrays(part)


def _raw(array: NDArray[Any]) -> NDArray[Any]:
    """Records as bytes, which are many times quicker to copy."""
    return array.view(np.uint8) if array.dtype.names else array


def _wrapped(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.dtype.names:
            return _Table(value)
        return value.data if value.ndim == 1 else value
    return _each(_wrapped, value)


def _unwrapped(value: Any) -> Any:
    return np.asarray(value) if isinstance(value, memoryview) else _each(_unwrapped, value)


def _each(convert: Callable[[Any], Any], value: Any) -> Any:
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(map(convert, value))
    return value.item() if isinstance(value, np.generic) else value


class _Table:
    """A structured array, whose records have their fields as attributes."""

    def __init__(self, table: NDArray[Any]) -> None:
        self._columns = [table[name] for name in table.dtype.names or ()]
        self._record = _record_type(table.dtype)

    def __len__(self) -> int:
        return len(self._columns[0])

    def __getitem__(self, row: int) -> Any:
        return self._record(self._columns, row)


class _Record:
    __slots__ = ("_columns", "_row")

    def __init__(self, columns: list[NDArray[Any]], row: int) -> None:
        self._columns, self._row = columns, row


@functools.cache
def _record_type(kind: np.dtype[Any]) -> type[_Record]:
    fields = {name: _field(k, bool(kind[k].shape)) for k, name in enumerate(kind.names or ())}
    return type("Record", (_Record,), fields | {"__slots__": ()})


def _field(column: int, is_array: bool) -> property:
    def number(record: _Record) -> Any:
        return record._columns[column].item(record._row)

    def array(record: _Record) -> Any:
        return record._columns[column][record._row]

    def put(record: _Record, value: Any) -> None:
        record._columns[column][record._row] = value

    return property(array if is_array else number, put)
