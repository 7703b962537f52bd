"""Where the machine code of kernels is kept between runs."""

import functools
import hashlib
import os
import re
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).resolve().parent.parent
_BESIDE_PACKAGE = _PACKAGE / "__pycache__" / "kernels"
# Parsing every file would take a tenth of a second at each start. A test holds this pattern to
# what Python's own parser finds.
_IMPORT = re.compile(
    r"^[ \t]*from stream_rank((?:\.\w+)*) import (\((?:#.*|[^)#])*\)|(?:\\\n|.)*)", re.MULTILINE
)


def holds(function: Callable[..., Any]) -> bool:
    """Whether the function has been compiled before. Finding out needs no numba."""
    folder, file = folder_of(function.__module__), function.__module__.rpartition(".")[2]
    return folder is not None and any(folder.glob(f"*/{file}.{function.__name__}-*.nbi"))


def imported_modules(source: str) -> set[str]:
    r"""The modules of this package that the source may import, without the package's name.

    >>> sorted(imported_modules("from stream_rank.model import (\n    pairs,\n)"))
    ['model', 'model.pairs']
    """
    found = set()
    for package, names in _IMPORT.findall(source):
        found |= {package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))}
    return {module.removeprefix(".") for module in found if module}


@functools.cache
def folder_of(module: str) -> Path | None:
    """A folder named after all the source that the module's kernels can reach, if any is writable.

    numba watches only the file that defines a kernel, so it would keep stale code after an
    upgrade that changes a function inlined from another file.
    """
    root = _cache_root()
    if root is None:
        return None
    sources: dict[str, bytes] = {}
    _collect(module.removeprefix("stream_rank."), sources)
    digest = hashlib.sha256(b"".join(sources[name] for name in sorted(sources)))
    digest.update(b"checked" if os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0" else b"")
    folder = root / digest.hexdigest()[:16]
    prebuilt = _BESIDE_PACKAGE / folder.name
    if prebuilt.is_dir() and not folder.exists():
        # numba reads only from a folder that it can write, which a container image is not.
        with suppress(OSError):
            shutil.copytree(prebuilt, folder)
    return folder


def _collect(module: str, sources: dict[str, bytes]) -> None:
    if module not in sources and (found := _read(module)):
        sources[module], imports = found
        for imported in imports:
            _collect(imported, sources)


@functools.cache
def _read(module: str) -> tuple[bytes, set[str]] | None:
    """The module's source and its imports; None for a name that is no module."""
    path = _PACKAGE.joinpath(*module.split(".")).with_suffix(".py")
    if not path.is_file():
        return None
    source = path.read_bytes()
    return source, imported_modules(source.decode())


@functools.cache
def _cache_root() -> Path | None:
    for root in _candidate_roots():
        with suppress(OSError):
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            return root
    return None


def _candidate_roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "stream-rank"
    yield _BESIDE_PACKAGE
    with suppress(RuntimeError):  # the user has no home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "stream-rank"
    with suppress(OSError, AttributeError):
        private = Path(tempfile.gettempdir()) / f"stream-rank-{os.getuid()}"
        private.mkdir(mode=0o700, exist_ok=True)
        if is_private(private):
            yield private


def is_private(folder: Path) -> bool:
    """Whether only this user can write there. Cached kernels are code, so nobody else may.

    The set-group-id bit, which a Kubernetes `fsGroup` passes down, gives nobody any access.
    """
    status = folder.lstat()
    mode = status.st_mode & ~stat.S_ISGID
    return status.st_uid == os.getuid() and mode == stat.S_IFDIR | 0o700
