"""The Hazus highway bridges: 28 classes, from National Bridge Inventory items."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hazard.base import Floats, HazardError, Model
from hazard.curves import HAZUS_MANUAL, STATES, Curves, Doubts, lognormal, raised, uncross
from hazard.tables import keyed

MODEL = Model(
    "hazus-bridges",
    "bridge fragility",
    f"{HAZUS_MANUAL}, section 7.1; Mander and Basöz (1999)",
    "SA(1.0) and SA(0.3) in g; ground deformation in inches",
    "checked against SimCenter's DLML 3.2; the manual's f1 and f2 for ground failure are set to 1",
)
CALIFORNIA = 6
SKEW_CODES = (90, 99)
"""99 means that the skew varies; some inventories have clipped it to 90."""
SHAPE_RATIO = 2.5
"""SA(0.3) / SA(1.0) of the spectrum that the slight medians are stated for."""

# First and last structure type (100 × item 43A + item 43B), then the class: conventional outside
# California, conventional in California, seismic outside, seismic in. The first match counts.
_BY_TYPE = (
    (101, 106, 5, 6, 7, 7),
    (205, 206, 10, 8, 11, 9),
    (201, 206, 10, 10, 11, 11),
    (301, 306, 12, 13, 14, 14),
    (402, 410, 15, 15, 16, 16),
    (501, 506, 17, 18, 19, 19),
    (605, 606, 22, 20, 23, 21),
    (601, 607, 22, 22, 23, 23),
)


@dataclass(frozen=True, eq=False)
class BridgeCurves:
    """Curves in SA(1.0), with the skew and 3D factors applied."""

    curves: Curves
    shaped: NDArray[np.bool_]
    """Where the slight median is also scaled by `shape_factor`; no other state needs SA(0.3)."""

    def exceedance(self, sa10: ArrayLike, sa03: ArrayLike) -> Floats:
        """Bridges × states: the chance of that state or worse, given accelerations in g."""
        median = self.curves.median.copy()
        median[:, 0] *= np.where(self.shaped, shape_factor(sa10, sa03), 1.0)
        return uncross(lognormal(np.asarray(sa10)[..., None], median, self.curves.beta))


def shape_factor(sa10: ArrayLike, sa03: ArrayLike) -> Floats:
    """min(1, 2.5 · SA(1.0) / SA(0.3)); 1 where there is no shaking."""
    with np.errstate(divide="ignore", invalid="ignore"):
        factor = np.minimum(1.0, SHAPE_RATIO * np.divide(sa10, sa03))
    return np.where(np.equal(sa10, 0), 1.0, factor)


def class_name(text: object) -> str | None:
    """The class that "HWB5", "hwb 05" or "5" stands for; None for anything else."""
    match = re.fullmatch(r"(?:HWB)?[ _-]*0*(\d+)(?:\.0*)?", str(text).strip().upper())
    name = f"HWB{match[1]}" if match else None
    return name if name in keyed("hazus_bridges") else None


def classify(
    *,
    state: ArrayLike,
    year: ArrayLike,
    material_code: ArrayLike,
    design_code: ArrayLike,
    spans: ArrayLike,
    max_span_m: ArrayLike,
    length_m: ArrayLike,
) -> tuple[NDArray[Any], Doubts]:
    """Each bridge's class from inventory items 1, 27, 43A, 43B, 45, 48 and 49 (NaN if unknown).

    Gaps are filled with ordinary, weak choices: HWB28, the class for "anything else", is among
    the strongest and is never the result of missing data.
    """
    items = (state, year, material_code, design_code, spans, max_span_m, length_m)
    fips, built, material, design, count, longest, length = np.broadcast_arrays(
        *(np.atleast_1d(np.asarray(item, float)) for item in items)
    )
    california = fips == CALIFORNIA
    dated = (built >= 1500) & (built <= 2200)
    seismic = dated & (built >= np.where(california, 1975, 1990))
    no_material, no_design = ~(material >= 0), ~(design >= 0)
    structure = 100 * np.where(no_material, 1, material) + np.where(no_design, 2, design)

    number = _number_by_type(structure, california, seismic, (length > 0) & (length < 20))
    number = np.select([longest > 150, count == 1], [1 + seismic, 3 + seismic], number)
    by_type = number > 4
    doubts = {
        "no state: taken to be outside California": ~(fips > 0),
        "no year built: taken as not designed for earthquakes": ~dated,
        "no material (item 43A): taken as simply supported concrete": no_material & by_type,
        "no design (item 43B): taken as a girder bridge": no_design & by_type,
        "no number of spans: taken to have several": ~(count >= 1) & by_type,
        "no longest span: taken as at most 150 m": ~(longest > 0) & ~(length <= 150),
        "no length: taken as at least 20 m": ~(length > 0) & np.isin(number, (12, 13, 15)),
    }
    return np.char.add("HWB", number.astype(str)), raised(doubts)


def _number_by_type(
    structure: Floats, california: NDArray[Any], seismic: NDArray[Any], short: NDArray[Any]
) -> NDArray[Any]:
    column = 2 * seismic + california
    number = np.select(
        [(structure >= first) & (structure <= last) for first, last, *_ in _BY_TYPE],
        [np.array(numbers)[column] for _, _, *numbers in _BY_TYPE],
        28,
    )
    short_steel = [short & np.isin(number, (12, 13)), short & (number == 15)]
    return np.select(short_steel, [24 + california, 26 + california], number)


def shaking_curves(
    classes: ArrayLike,
    spans: ArrayLike,
    skew_deg: ArrayLike,
    *,
    ids: ArrayLike | None = None,
    beta: float | None = None,
) -> tuple[BridgeCurves, Doubts]:
    """The curves of bridges with skews as written in an inventory; `ids` name them in errors."""
    arch, lost_spans, shaped, table_beta = _columns(
        classes, "k3d_a", "k3d_b", "i_shape", "sa10_beta"
    ).T
    count = np.broadcast_to(np.asarray(spans, float), arch.shape)
    skew, doubts = _skew_angles(np.broadcast_to(np.asarray(skew_deg, float), arch.shape), ids)
    # The manual divides by zero for one span; with no count, no arching is credited either.
    arching = np.where(count > lost_spans, count - lost_spans, np.inf)
    k_3d = 1 + arch / np.where(count >= 1, np.maximum(arching, 1), np.inf)
    median = _columns(classes, *(f"sa10_{state}_g" for state in STATES))
    median[:, 1:] *= (np.sqrt(np.cos(np.radians(skew))) * k_3d)[:, None]
    spread = np.ones_like(median) * (table_beta[:, None] if beta is None else beta)
    doubts["no number of spans: no credit for arching (3D factor 1)"] = ~(count >= 1) & (arch > 0)
    return BridgeCurves(Curves("SA(1.0)", median, spread), shaped == 1), raised(doubts)


def ground_curves(classes: ArrayLike) -> Curves:
    """The curves in permanent ground deformation, with the manual's f1 and f2 set to 1."""
    median = _columns(classes, *(f"pgd_{state}_in" for state in STATES))
    return Curves("PGD", median, np.ones_like(median) * _columns(classes, "pgd_beta"))


def _skew_angles(written: Floats, ids: ArrayLike | None) -> tuple[Floats, Doubts]:
    coded, blank = np.isin(written, SKEW_CODES), np.isnan(written)
    impossible = np.flatnonzero((np.abs(written) >= 90) & ~coded)
    if len(impossible):
        first = impossible[0]
        name = f"number {first + 1}" if ids is None else np.asarray(ids)[first]
        raise HazardError(
            f"bridge {name} has a skew of {written[first]:g} degrees ({len(impossible):,} such in "
            "all). Write 0 (square) to 89, or 99 if the skew varies"
        )
    doubts = {
        "skew written as 99 or 90, the code for 'varies': taken as 45 degrees": coded,
        "no skew: taken as square": blank,
    }
    return np.select([coded, blank], [45.0, 0.0], written), doubts


def _columns(classes: ArrayLike, *columns: str) -> Floats:
    table = keyed("hazus_bridges")
    written, which = np.unique(np.atleast_1d(np.asarray(classes, str)), return_inverse=True)
    values = np.empty((len(written), len(columns)))
    for index, text in enumerate(written):
        name = class_name(text)
        if name is None:
            raise HazardError(f"'{text}' is not a Hazus bridge class. Write HWB1 to HWB28")
        values[index] = [table[name][column] for column in columns]
    return values[which]
