"""Where kernels meet numba: its options, and its cache."""

import logging
from collections.abc import Callable
from typing import Any

import numba
from numba.core import config
from numba.core.caching import FunctionCache, NullCache
from numba.core.runtime import rtsys

from stream_rank.compiled import cache

# No fastmath: reordered arithmetic would make a replay depend on the processor.
_OPTIONS = {"nogil": True, "error_model": "numpy"}
_NOTICE = "compiling numerical kernels, which are kept for later runs; it can take a minute"


def dispatcher_of(
    function: Callable[..., Any], options: dict[str, bool], prepare: Callable[[], None]
) -> Any:
    """`prepare` is called before each compilation, and not when the cache has the code."""
    dispatcher = numba.njit(**_OPTIONS | options)(function)
    dispatcher._cache = _Cache(function, prepare)
    return dispatcher


def declare_inline(function: Any, options: dict[str, bool]) -> None:
    """Let kernels call this plain function."""
    compiled = numba.njit(
        forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS, **options
    )(function)
    function._numba_type_, function.dispatcher = compiled._numba_type_, compiled


class _Cache:
    """Loads a kernel with numba's runtime alone. The stock cache imports its whole compiler."""

    announced = False

    def __init__(self, function: Callable[..., Any], prepare: Callable[[], None]) -> None:
        self._prepare, self._files = prepare, _files_of(function)
        self.save_overload, self.flush = self._files.save_overload, self._files.flush
        self.cache_path = self._files.cache_path

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self.cache_path:
            rtsys.initialize(context)
            with self._files._guard_against_spurious_io_errors():
                if found := self._files._load_overload(signature, context):
                    return found
        if not _Cache.announced:
            _Cache.announced = True
            logging.getLogger("stream_rank").warning(_NOTICE)
        from stream_rank.compiled import lanes_llvm  # noqa: F401 (it registers the operations)

        self._prepare()
        return None


def _files_of(function: Callable[..., Any]) -> Any:
    folder = cache.folder_of(function.__module__)
    if folder is None:
        return NullCache()
    users_own, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        return FunctionCache(function)
    finally:
        config.CACHE_DIR = users_own
