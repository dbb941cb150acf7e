"""The Hazus curves for stations, tanks, substations, tunnels and roadways."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hazard.base import Floats, HazardError, Model
from hazard.curves import HAZUS_MANUAL, STATES, Curves, Doubts, lognormal, raised
from hazard.tables import keyed, rows
from hazard.words import recognise, vocabulary

MODEL = Model(
    "hazus-facilities",
    "facility fragility",
    f"{HAZUS_MANUAL}, tables 8-4 to 8-10, 8-24 and 8-29 to 8-32",
    "PGA in g; ground deformation in inches",
    "coefficients from one or two transcriptions of the manual; that gas compressor stations "
    "share the oil pumping plant's curves is unverified",
)
TUNNEL_MODEL = Model(
    "hazus-tunnels",
    "tunnel fragility",
    f"{HAZUS_MANUAL}, section 7.1",
    "PGA in g; ground deformation in inches",
    "checked against SimCenter's DLML 3.2",
)
ROAD_MODEL = Model(
    "hazus-roads",
    "road fragility",
    f"{HAZUS_MANUAL}, section 7.1",
    "ground deformation in inches",
    "checked against SimCenter's DLML 3.2",
)
TUNNELS = ("HTU1", "HTU2")
"""Bored, and cut and cover."""
ROADS = {"major": "HRD1", "urban": "HRD2"}

# Median in inches and beta of a facility's ground-failure curves, the same for every state.
SPREAD_CURVE = (60.0, 1.2)
SETTLEMENT_CURVE = (10.0, 1.2)
LANDSLIDE_CURVE = (10.0, 0.5)
LIQUEFACTION_SHARES = (1.0, 1.0, 1.0, 0.2)
"""Of the facilities that liquefaction damages, the share that reaches each state."""


def class_names() -> list[str]:
    """The classes of facility and tunnel."""
    return list(keyed("facility_words"))


def classify(words: ArrayLike) -> tuple[NDArray[Any], Doubts]:
    """The class that each word or Hazus code stands for; "" where none is recognised."""
    exact, vague = vocabulary("facility_words"), vocabulary("facility_words", "vague_words")
    written, which = np.unique(np.atleast_1d(np.asarray(words, str)), return_inverse=True)
    classes, doubts = [], {}
    for index, word in enumerate(written):
        name = recognise(word, exact | vague)
        if name and recognise(word, exact) is None:
            doubts[f"'{word}' names no size or type: taken as {name}"] = which == index
        classes.append(name or "")
    return np.array(classes, object)[which], doubts


def shaking_curves(classes: ArrayLike, anchored: ArrayLike = np.nan) -> tuple[Curves, Doubts]:
    """Curves in PGA. Equipment is anchored (1), not (0) or unknown (NaN, taken as not).

    Shaking takes a tunnel to moderate damage at most.
    """
    names = np.atleast_1d(np.asarray(classes, str))
    anchor = np.broadcast_to(np.asarray(anchored, float), names.shape)
    curves = _transport_curves(names, "PGA")
    known, matters = np.isin(names, TUNNELS), np.zeros(names.shape, np.bool_)
    for row in rows("hazus_facilities"):
        these = names == row["facility"]
        if row["anchored"] != "n/a":
            matters |= these
            these &= (anchor == 1) == (row["anchored"] == "yes")
        curves.median[these] = [row[f"pga_{state}_g"] for state in STATES]
        curves.beta[these] = [row[f"beta_{state}"] for state in STATES]
        known |= these
    _require(names, known, class_names())
    doubts = {
        "not known to be anchored: taken as unanchored": matters & np.isnan(anchor),
        "compressor stations take the curves of oil pumping plants (an unverified rule)": (
            names == "gas_compressor"
        ),
    }
    return curves, raised(doubts)


def ground_curves(classes: ArrayLike) -> Curves:
    """Curves in permanent ground deformation for tunnels and roadways (TUNNELS, ROADS)."""
    names, choices = np.atleast_1d(np.asarray(classes, str)), [*TUNNELS, *ROADS.values()]
    _require(names, np.isin(names, choices), choices)
    return _transport_curves(names, "PGD")


def liquefaction_exceedance(spread_in: ArrayLike, settlement_in: ArrayLike) -> Floats:
    """Facilities × states: the chance of that state or worse, if the ground liquefies."""
    worse = np.maximum(
        lognormal(spread_in, *SPREAD_CURVE), lognormal(settlement_in, *SETTLEMENT_CURVE)
    )
    return np.multiply.outer(worse, LIQUEFACTION_SHARES)


def _transport_curves(names: NDArray[Any], measure: Any) -> Curves:
    shape = (len(names), len(STATES))
    curves = Curves(measure, np.full(shape, np.inf), np.ones(shape))
    for row in rows("hazus_roads_tunnels"):
        if row["im"] == measure:
            states = [STATES.index(state) for state in row["damage_state"].split("_or_")]
            cells = np.ix_(np.flatnonzero(names == row["class"]), np.array(states))
            curves.median[cells], curves.beta[cells] = row["median"], row["beta"]
    return curves


def _require(names: NDArray[Any], known: NDArray[np.bool_], choices: list[str]) -> None:
    if not known.all():
        raise HazardError(f"there are no curves for '{names[~known][0]}'. Use {', '.join(choices)}")
