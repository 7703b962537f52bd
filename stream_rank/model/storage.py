"""Arrays that grow. Large ones do so in place, and on huge pages where there are any."""

import mmap
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

_LARGE_BYTES = 4 << 20
_HEADROOM = 256
"""Times its size that a large array reserves in address space. Memory is used only once written."""


def grown(array: NDArray[Any], count: int) -> NDArray[Any]:
    """The array, lengthened with zeros. The old one must not be used again."""
    if isinstance(array.base, np.ndarray) and len(array.base) >= count:
        return array.base[:count]
    longer = _zeros(count, array.dtype)
    longer[: len(array)].view(np.uint8)[:] = array.view(np.uint8)
    return longer


def _zeros(count: int, kind: np.dtype[Any]) -> NDArray[Any]:
    size = count * kind.itemsize
    if size >= _LARGE_BYTES and hasattr(mmap, "MADV_HUGEPAGE"):
        with suppress(OSError):  # The address space may be limited.
            reserved = min(_HEADROOM, max((1 << 30) // size, 4)) * size
            space = mmap.mmap(-1, reserved, flags=mmap.MAP_PRIVATE)
            with suppress(OSError):
                space.madvise(mmap.MADV_HUGEPAGE)
            return np.frombuffer(space, kind)[:count]
    return np.zeros(count, kind)
