"""Functions of one number, for kernels."""

import math

from stream_rank.compiled.unmanaged import inline


@inline
def sigmoid(z: float) -> float:
    """The chance that log-odds z stand for; never quite 0 or 1."""
    return 1 / (1 + math.exp(-min(max(z, -30.0), 30.0)))


@inline
def square(x: float) -> float:
    """In place of x**2, which plain Python may round otherwise than machine code does."""
    return x * x
