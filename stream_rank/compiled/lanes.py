"""Eight numbers that kernels compute with as one, in the processor's vector registers.

`load` makes a `Lanes` from an array, and `store` writes it back. Its precision is the array's, and
float32 fills half the registers. Mixed with float64 lanes it is widened, while a plain number is
rounded to suit it. Arithmetic is in the order written, so every processor gives the same bits.

The operations are stated here in numpy, for the interpreter. `lanes_llvm` gives each its machine
instructions, since numba does not vectorise loops this short.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stream_rank.compiled.unmanaged import inline

LANES = 8
ONE_HOT = np.eye(LANES, dtype=np.float32)

_ROUNDER = 1.5 * 2**23
_LN2 = math.log(2)

Lanes = NDArray[np.floating[Any]]
"""In a kernel, it takes only + - * / and the functions below."""


def load(array: NDArray[Any]) -> Lanes:
    """From a contiguous array of eight float32 or float64 numbers."""
    return array.copy()


def store(array: NDArray[Any], lanes: Lanes) -> None:
    array[...] = lanes


def single(lanes: Lanes) -> Lanes:
    """Rounded to float32."""
    return np.asarray(lanes, np.float32)


def repeat(number: float) -> Lanes:
    """The number in every lane, as float64."""
    return np.array([float(number)] * LANES)


def lane(lanes: Lanes, index: int) -> float:
    return lanes.item(index)


def total(lanes: Lanes) -> float:
    half = lanes[:4] + lanes[4:]
    return float((half[0] + half[2]) + (half[1] + half[3]))


def clip(lanes: Lanes, limit: float) -> Lanes:
    """Each lane, held between -limit and limit. NaN becomes the limit."""
    return np.fmax(np.fmin(lanes, limit), -limit)


def at_least(lanes: Lanes, floor: float) -> Lanes:
    return np.where(lanes > floor, lanes, floor)


def sqrt(lanes: Lanes) -> Lanes:
    return np.sqrt(lanes)


def signs(bits: int) -> Lanes:
    """1 or -1 in each lane, by the number's lowest eight bits."""
    return np.array([1.0 if bits >> k & 1 else -1.0 for k in range(LANES)])


def power_of_two(rounded: Lanes) -> Lanes:
    """2^k, from k + _ROUNDER in float32, whose lowest bits are k."""
    return (rounded.view(np.int32) + 127 << 23).view(np.float32)


def prefetch(array: NDArray[Any], index: int) -> None:
    """Start to bring `array[index]` into the processor's cache. Any index is safe."""


@inline
def load32(array: NDArray[Any]) -> Lanes:
    return single(load(array))


@inline
def repeat32(number: float) -> Lanes:
    return single(repeat(number))


@inline
def add_to(array: NDArray[Any], lanes: Lanes) -> None:
    store(array, load(array) + lanes)


@inline
def exp(power: Lanes) -> Lanes:
    """e^x in float32, as 2^k e^r with a Taylor series for e^r. x is held within ±40."""
    x = clip(single(power), 40.0)
    rounded = x * (1 / _LN2) + _ROUNDER
    r = x - (rounded - _ROUNDER) * _LN2
    r2 = r * r
    tail = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720)
    return (1.0 + (r + (r2 * (0.5 + r * (1 / 6)) + (r2 * r2) * tail))) * power_of_two(rounded)


@inline
def sigmoids(z: Lanes) -> Lanes:
    return 1.0 / (1.0 + exp(0.0 - z))
