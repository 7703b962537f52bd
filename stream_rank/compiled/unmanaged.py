"""Kernels that allocate nothing and return no array.

They are compiled without reference counting, which would take a large part of each event's time
and of the time to compile.
"""

from collections.abc import Callable
from typing import Any

from stream_rank.compiled import jit
from stream_rank.compiled.jit import F


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
    return jit.kernel(function, _nrt=False, no_cfunc_wrapper=True)


def brief_kernel(function: F) -> F:
    """A kernel that keeps the GIL, since winning it back would take longer than its work."""
    return jit.kernel(function, _nrt=False, no_cfunc_wrapper=True, nogil=False)


def inline(function: F) -> F:
    """Compile a small function into each kernel that calls it."""
    return jit.inline(function, _nrt=False)


class Direct:
    """Calls a kernel without numba's check of the argument types, which takes microseconds.

    Every call must have the first one's types, and contiguous arrays.
    """

    def __init__(self, compiled: Any) -> None:
        self._kernel: jit.Kernel = compiled
        self.call: Callable[..., Any] = self._first_call

    def _first_call(self, *arguments: Any) -> Any:
        if self._kernel.interprets(arguments):
            return self._kernel(*arguments)
        dispatcher = self._kernel.dispatcher
        self.call = dispatcher.compile(tuple(map(dispatcher.typeof_pyval, arguments)))
        return self.call(*arguments)
