"""The normal distribution in one and two dimensions, for compiled code."""

import math

import numpy as np

from hazard.compiling import kernel

_FINE = np.array(np.polynomial.legendre.leggauss(48))
_COARSE = np.array(np.polynomial.legendre.leggauss(12))
_SMALLEST = 1e-300


@kernel
def density(x: float) -> float:
    """φ(x)."""
    return math.exp(-x * x / 2) / math.sqrt(2 * math.pi)


@kernel
def below(x: float) -> float:
    """Φ(x)."""
    return math.erfc(-x / math.sqrt(2)) / 2


@kernel
def quantile(p: float) -> float:
    """Φ⁻¹(p) for p below 1: Abramowitz and Stegun's 26.2.22, then Halley's method."""
    tail = max(min(p, 1 - p), _SMALLEST)
    t = math.sqrt(-2 * math.log(tail))
    x = (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t)) - t
    for _ in range(2 if tail > 1e-4 else 4):
        step = (below(x) - tail) / density(x)
        x -= step / (1 + x * step / 2)
    return x if p <= 0.5 else -x


@kernel
def both_below(x: float, y: float, r: float) -> float:
    """P(X ≤ x and Y ≤ y) for standard normals of correlation r, by an integral over asin r."""
    at_x, at_y = below(x), below(y)
    if r == 0:
        return at_x * at_y
    if r >= 1:
        return min(at_x, at_y)
    if r <= -1:
        return max(0.0, at_x - below(-y))
    rule = _COARSE if abs(r) < 0.8 and x * x + y * y < 32 else _FINE
    half, total = math.asin(r) / 2, 0.0
    for point in range(rule.shape[1]):
        sine = math.sin(half * (1 + rule[0, point]))
        squares = (x - y) ** 2 / (2 * max(1 - sine * sine, _SMALLEST))
        total += rule[1, point] * math.exp(-squares - x * y / max(1 + sine, _SMALLEST))
    return max(0.0, min(at_x * at_y + total * half / (2 * math.pi), at_x, at_y))


@kernel
def correlation_for(x: float, y: float, joint: float, guess: float) -> float:
    """The r at which `both_below` is `joint`, by Newton's method on asin r, kept in a bracket."""
    low, high, angle = -math.pi / 2, math.pi / 2, math.asin(max(-0.99, min(guess, 0.99)))
    for _ in range(50):
        sine = math.sin(angle)
        error = both_below(x, y, sine) - joint
        if abs(error) <= 1e-9 * joint or high - low < 1e-7:
            break
        low, high = (low, angle) if error > 0 else (angle, high)
        slope = math.exp(-(x * x + y * y - 2 * x * y * sine) / (2 * math.cos(angle) ** 2))
        angle -= 2 * math.pi * error / max(slope, _SMALLEST)
        if not low < angle < high:
            angle = (low + high) / 2
    return math.sin(angle)
