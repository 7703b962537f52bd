"""The decorators that make kernels. numba is imported only when one first needs machine code."""

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from stream_rank.compiled import cache, interpreter

F = TypeVar("F", bound=Callable[..., Any])

_lock = threading.RLock()
_undeclared: list[tuple[Any, dict[str, bool]]] = []
"""The inline functions that numba has not been told of yet, with their options."""


class Kernel:
    """A function that runs as machine code, which releases the GIL and is cached on disk."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        functools.update_wrapper(self, function)
        self.function, self._options = function, options
        self._is_compiled = functools.cache(functools.partial(cache.holds, function))

    def __call__(self, *arguments: Any) -> Any:
        if interpreter.is_running():
            return self.function(*arguments)
        if self.interprets(arguments):
            try:
                return interpreter.run(self.function, arguments)
            except interpreter.Unsuitable:
                pass
        return self.dispatcher(*arguments)

    def interprets(self, arguments: tuple[Any, ...]) -> bool:
        return interpreter.is_quicker(arguments, self._is_compiled)

    @functools.cached_property
    def dispatcher(self) -> Any:
        from stream_rank.compiled import compiler

        with _lock:
            return compiler.dispatcher_of(self.function, self._options, _declare_inlines)

    @property
    def _numba_type_(self) -> Any:
        """This is how numba types a kernel that another one calls."""
        return self.dispatcher._numba_type_


def kernel(function: F, **options: bool) -> F:
    """Compile a function that Python calls. `options` are numba's."""
    return cast(F, Kernel(function, **options))


def inline(function: F, **options: bool) -> F:
    """Compile a small function into each kernel that calls it. It stays a plain function."""
    with _lock:
        _undeclared.append((function, options))
    return function


def _declare_inlines() -> None:
    from stream_rank.compiled import compiler

    with _lock:
        for function, options in _undeclared:
            compiler.declare_inline(function, options)
        _undeclared.clear()
