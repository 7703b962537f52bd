"""How kernels are compiled, and where the machine code is kept."""

import functools
import hashlib
import logging
import os
import re
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import config, event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

F = TypeVar("F", bound=Callable[..., Any])

_PACKAGE = Path(__file__).resolve().parent.parent
_BESIDE_PACKAGE = _PACKAGE / "__pycache__" / "kernels"
_IMPORT = re.compile(r"^from stream_rank\.([\w.]+) import (.*)", re.MULTILINE)
# No fastmath: reordered arithmetic would make a replay depend on the processor.
_OPTIONS = {"nogil": True, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    compiled = numba.njit(**_OPTIONS)(function)
    if folder := _cache_folder(function.__module__):
        users_own, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            compiled._cache = _QuickCache(function)
        finally:
            config.CACHE_DIR = users_own
    return cast(F, compiled)


def inline(function: F) -> F:
    """Compile a small function into each kernel that calls it."""
    return cast(F, numba.njit(forceinline=True, **_OPTIONS)(function))


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads a kernel with numba's runtime alone. The stock cache imports its whole compiler."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


@functools.cache
def _cache_folder(module: str) -> Path | None:
    """A folder named after all the source that the module's kernels can reach.

    numba watches only the file that defines a kernel, so it would keep stale code after an
    upgrade that changes a function inlined from another file.
    """
    root = _cache_root()
    if root is None:
        return None
    sources: dict[str, bytes] = {}
    _collect(module.removeprefix("stream_rank."), sources)
    digest = hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()
    folder = root / digest[:16]
    prebuilt = _BESIDE_PACKAGE / folder.name
    if prebuilt.is_dir() and not folder.exists():
        # numba reads only from a folder that it can write, which a container image is not.
        with suppress(OSError):
            shutil.copytree(prebuilt, folder)
    return folder


def _collect(module: str, sources: dict[str, bytes]) -> None:
    path = _PACKAGE.joinpath(*module.split(".")).with_suffix(".py")
    if module in sources or not path.is_file():
        return
    sources[module] = path.read_bytes()
    for imported, names in _IMPORT.findall(sources[module].decode()):
        _collect(imported, sources)
        for name in re.findall(r"\w+", names):
            _collect(f"{imported}.{name}", sources)


@functools.cache
def _cache_root() -> Path | None:
    for root in _candidate_roots():
        with suppress(OSError):
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            return root
    return None


def _candidate_roots() -> Iterator[Path]:
    if config.CACHE_DIR:
        yield Path(config.CACHE_DIR) / "stream-rank"
    yield _BESIDE_PACKAGE
    with suppress(RuntimeError):  # the user has no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "stream-rank"
    with suppress(OSError, AttributeError):
        # Cached kernels are code: use the shared temporary folder only if ours is private.
        private = Path(tempfile.gettempdir()) / f"stream-rank-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
        if status.st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | 0o700:
            yield private


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause of a first run, once."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].__module__.startswith("stream_rank."):
            self.said = True
            logging.getLogger("stream_rank").warning(
                "compiling numerical kernels, which are kept for later runs; it can take a minute"
            )

    def on_end(self, ended: Any) -> None:
        """Nothing more is said."""


event.register("numba:compile", _CompileNotice())
