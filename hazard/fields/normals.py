"""Standard normals in bulk: a counter hash and Box-Muller, written so that they vectorise."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hazard.compiling import inlined, kernel

F = np.float32
U = np.uint64
_FAST = {"contract", "arcp", "nsz"}


@inlined
def _splitmix(counter: np.uint64) -> np.uint64:
    word = (counter ^ (counter >> U(30))) * U(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> U(27))) * U(0x94D049BB133111EB)
    return word ^ (word >> U(31))


@inlined
def _log(x: np.float32) -> np.float32:
    """The logarithm of a positive number, from its exponent and a series in (m-1)/(m+1)."""
    shifted = np.int32(F(x).view(np.int32) - np.int32(0x3F3504F3))
    exponent = F(np.int32(shifted >> 23))
    mantissa = np.int32((shifted & 0x007FFFFF) + 0x3F3504F3).view(F)
    s = (mantissa - F(1)) / (mantissa + F(1))
    t = s * s
    return exponent * F(0.69314718) + s * (F(2) + t * (F(2 / 3) + t * (F(2 / 5) + t * F(2 / 7))))


@kernel(fastmath=_FAST, error_model="numpy")
def fill_normals(key: np.uint64, first: NDArray[Any], second: NDArray[Any]) -> None:
    """Fill two float32 arrays of one length with independent normals that depend on the key."""
    for i in range(len(first)):
        word = _splitmix(key + U(i) * U(0x9E3779B97F4A7C15))
        uniform = (F(np.int32(word >> U(33))) + F(0.5)) * F(2.0**-31)
        radius = np.sqrt(np.abs(F(2) * _log(uniform)))
        # A quarter of the angle, where short series hold; doubling twice gives the full circle.
        x = F(np.int32(word & U(0xFFFFFFFF))) * F(np.pi / 4 * 2.0**-31)
        t = x * x
        sin = x * (F(1) - t * (F(1 / 6) - t * (F(1 / 120) - t * F(1 / 5040))))
        cos = F(1) - t * (F(1 / 2) - t * (F(1 / 24) - t * (F(1 / 720) - t * F(1 / 40320))))
        sin, cos = F(2) * sin * cos, cos * cos - sin * sin
        first[i] = radius * F(2) * sin * cos
        second[i] = radius * (cos * cos - sin * sin)
