"""Two correlated failures compounded into one, with its correlation to every other.

An event is a standard normal at or below a threshold. The rules are Kang and Song's (2010).
"""

import math

import numpy as np

from georel.core.arrays import Floats, Ints
from georel.solvers.scm.normal import below, both_below, correlation_for, density, quantile
from hazard.compiling import kernel

_RULE = np.array(np.polynomial.legendre.leggauss(12))
_NEARLY_1 = 1 - 1e-12


@kernel
def run_steps(steps: Ints, threshold: Floats, correlation: Floats, exact: bool) -> Floats:
    """Compound events that are held in slots, and give each compound's threshold.

    A step is (first slot, second slot, 1 for AND or 0 for OR, slot of the compound, then 1 for each
    of those three that is needed later). A slot is free while its threshold is NaN.
    """
    results, row = np.empty(len(steps)), np.zeros(len(threshold))
    for number in range(len(steps)):
        i, j, both, slot, keep_i, keep_j, keep = steps[number]
        x, y, r = threshold[i], threshold[j], correlation[i, j]
        results[number] = compound = _compound(x, y, r, both)
        threshold[i], threshold[j] = x if keep_i else np.nan, y if keep_j else np.nan
        if not keep:
            continue
        for k in range(len(threshold)):
            z, r_x, r_y = threshold[k], correlation[i, k], correlation[j, k]
            row[k] = 0
            if math.isnan(z) or (r_x == 0 and r_y == 0):
                continue
            row[k] = _fast_update(x, y, r, both, compound, z, r_x, r_y)
            if exact:
                joint = _joint(x, y, r, both, z, r_x, r_y) * (1 - 1e-10)
                row[k] = correlation_for(compound, z, joint, row[k])
        threshold[slot], row[slot] = compound, 1
        for k in range(len(threshold)):
            correlation[slot, k] = correlation[k, slot] = row[k]
    return results


@kernel
def _chance(x: float, y: float, r: float, both: int) -> float:
    joint = both_below(x, y, r)
    return joint if both else below(x) + below(y) - joint


@kernel
def _compound(x: float, y: float, r: float, both: int) -> float:
    """The compound's threshold; a likely one is found from its complement."""
    chance = _chance(x, y, r, both)
    return quantile(chance) if chance <= 0.5 else -quantile(_chance(-x, -y, r, 1 - both))


@kernel
def _fast_update(
    x: float, y: float, r: float, both: int, compound: float, z: float, r_x: float, r_y: float
) -> float:
    """The compound's correlation with a third event, taking all as still normal given that one."""
    if z > 0:
        # The rarer side of the third event says more, and the answer is its mirror image.
        z, r_x, r_y, sign = -z, -r_x, -r_y, -1.0
    else:
        sign = 1.0
    shift = density(z) / below(z)
    shrink = shift * (shift + z)
    spread_x, spread_y = math.sqrt(1 - shrink * r_x**2), math.sqrt(1 - shrink * r_y**2)
    given = _compound(
        (x + shift * r_x) / spread_x,
        (y + shift * r_y) / spread_y,
        (r - shrink * r_x * r_y) / (spread_x * spread_y),
        both,
    )
    root = math.sqrt(max(0.0, shift**2 + shrink * (given**2 - compound**2)))
    solution = (given * root - compound * shift) / (shift**2 + shrink * given**2)
    return sign * max(-1.0, min(solution, 1.0))


@kernel
def _joint(x: float, y: float, r: float, both: int, z: float, r_x: float, r_y: float) -> float:
    """The chance of the compound and a third event, by an integral over the third's normal."""
    r_x, r_y = max(-_NEARLY_1, min(r_x, _NEARLY_1)), max(-_NEARLY_1, min(r_y, _NEARLY_1))
    spread_x, spread_y = math.sqrt(1 - r_x**2), math.sqrt(1 - r_y**2)
    partial = (r - r_x * r_y) / (spread_x * spread_y)
    # The panels break where either event turns sharply, and at the bulk of the third.
    deepest, top = min(x, y, z, 0.0), min(z, 7.0)
    edges = np.array([-math.sqrt(deepest**2 + 45), deepest, top, top, top, min(top, 0.0)])
    if abs(r_x) > 0.9:
        edges[3] = max(edges[0], min(x / r_x, top))
    if abs(r_y) > 0.9:
        edges[4] = max(edges[0], min(y / r_y, top))
    total, start = 0.0, edges[0]
    while start < top:
        end = top
        for edge in edges:
            end = edge if start < edge < end else end
        half = (end - start) / 2
        for point in range(_RULE.shape[1]):
            u = start + half * (1 + _RULE[0, point])
            given = _chance((x - r_x * u) / spread_x, (y - r_y * u) / spread_y, partial, both)
            total += half * _RULE[1, point] * density(u) * given
        start = end
    return total
