"""A sparse factor of the within-event covariance: each site given some earlier ones.

This is Vecchia's (1988) approximation. Its size and cost grow in step with the number of sites.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from scipy.sparse import csr_array, eye_array
from scipy.sparse.linalg import spsolve_triangular

from hazard.base import Floats
from hazard.compiling import kernel
from hazard.fields.covariance import AT_ONE_SITE, Ints
from hazard.fields.ordering import earlier_neighbours

LANES = 32
"""The fields that are made together."""
_CHUNK = 32_768


@dataclass(frozen=True, eq=False)
class Factor:
    """value[i] = weights[i] · value[neighbours[i]] + spread[i] × an independent normal."""

    neighbours: Ints
    weights: Floats
    spread: Floats

    def colour(self, values: Floats) -> None:
        """Correlate independent normals in place: sites × LANES, float32, C-ordered."""
        _colour(self.neighbours, self.weights, self.spread, values)

    def covariance(self, sites: Ints) -> Floats:
        """Of the coloured values: every site with each of these."""
        count, width = self.neighbours.shape
        places = np.repeat(np.arange(count), width), self.neighbours.ravel()
        earlier = csr_array((self.weights.ravel().astype(float), places), shape=(count, count))
        earlier.eliminate_zeros()
        lower, chosen = eye_array(count, format="csr") - earlier, np.zeros((count, len(sites)))
        chosen[sites, np.arange(len(sites))] = 1
        back = spsolve_triangular(lower.T.tocsr(), chosen, lower=False)
        return spsolve_triangular(lower, self.spread[:, None] ** 2 * back)


def build_factor(positions: Floats, measure: Ints, level: Ints, decay: Floats) -> Factor:
    """Factorise sites that are sorted by level; `measure` holds positions in MEASURES."""
    lists = [earlier_neighbours(positions, level, measure == m) for m in np.unique(measure)]
    neighbours = np.hstack(lists)
    weights = np.zeros(neighbours.shape, np.float32)
    spread = np.empty(len(positions), np.float32)
    model = (positions, measure, AT_ONE_SITE, decay)
    for start in range(0, len(positions), _CHUNK):
        rows = slice(start, start + _CHUNK)
        _krige(start, neighbours[rows], *model, weights[rows], spread[rows])
    return Factor(neighbours, weights, spread)


@kernel(fastmath=True, error_model="numpy")
def _krige(
    start: int,
    neighbours: Ints,
    positions: Floats,
    measure: Ints,
    at_one_site: Floats,
    decay: Floats,
    weights: Floats,
    spread: Floats,
) -> None:
    """Regress each site on its neighbours, which are packed to the left and padded with site 0."""
    width = neighbours.shape[1]
    lower = np.empty((width + 1, width + 1))
    sites = np.empty(width + 1, np.int64)
    for row in range(len(neighbours)):
        n = 0
        for k in range(width):
            if neighbours[row, k] >= 0:
                sites[n] = neighbours[row, k]
                n += 1
        sites[n] = start + row
        for i in range(n + 1):  # Cholesky, with the site itself last
            a = sites[i]
            for j in range(i + 1):
                b = sites[j]
                squared = 0.0
                for axis in range(3):
                    squared += (positions[a, axis] - positions[b, axis]) ** 2
                rate = decay[measure[a], measure[b]]
                value = at_one_site[measure[a], measure[b]] * np.exp(-rate * np.sqrt(squared))
                for k in range(j):
                    value -= lower[i, k] * lower[j, k]
                lower[i, j] = value / lower[j, j] if j < i else np.sqrt(max(value, 1e-12))
        spread[row] = lower[n, n]
        for i in range(n - 1, -1, -1):
            for k in range(i + 1, n):
                lower[n, i] -= lower[k, i] * lower[n, k]
            lower[n, i] /= lower[i, i]
        for k in range(width):
            neighbours[row, k] = sites[k] if k < n else 0
            weights[row, k] = lower[n, k] if k < n else 0.0


@intrinsic
def _mix(typing: Any, values: Any, site: Any, own: Any, neighbours: Any, weights: Any) -> Any:
    """values[site] = own × values[site] + weights · values[neighbours].

    Written in LLVM's vector type, which keeps the sum in registers; a plain loop is far
    slower.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        rows, near, factors = (
            context.make_array(signature.args[i])(context, builder, args[i]) for i in (0, 3, 4)
        )
        vector, index = ir.VectorType(ir.FloatType(), LANES), ir.IntType(32)
        first = builder.bitcast(rows.data, vector.as_pointer())

        def scaled(row: Any, factor: Any) -> Any:
            single = builder.insert_element(vector(None), factor, index(0))
            spread = builder.shuffle_vector(single, single, ir.VectorType(index, LANES)(None))
            loaded = builder.load(builder.gep(first, [row]), align=4)
            return builder.fmul(spread, loaded, flags=["contract"])

        total = cgutils.alloca_once_value(builder, scaled(args[1], args[2]))
        with cgutils.for_range(builder, near.nitems) as loop:
            pair = (builder.load(builder.gep(a.data, [loop.index])) for a in (near, factors))
            term = scaled(*pair)
            builder.store(builder.fadd(builder.load(total), term, flags=["contract"]), total)
        builder.store(builder.load(total), builder.gep(first, [args[1]]), align=4)

    return types.void(values, site, own, neighbours, weights), generate


@kernel
def _colour(neighbours: Ints, weights: Floats, spread: Floats, values: Floats) -> None:
    for site in range(len(values)):
        _mix(values, site, spread[site], neighbours[site], weights[site])  # type: ignore[call-arg]
