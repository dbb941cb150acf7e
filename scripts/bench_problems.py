"""The networks that the benchmarks solve."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import georel
from georel.core.notes import Notes
from georel.core.settings.damage import DamageSettings
from georel.core.settings.shaking import ShakingSettings
from georel.core.system import System
from georel.damage import build_damage
from georel.damage.earthquake import load_earthquake
from georel.network.model import Network

DATA = Path("../shared/data")
LOS_ANGELES = (-119, 33.6, -117.6, 34.7)


class Problem(NamedTuple):
    """A system whose components fail independently."""

    system: System
    failure: np.ndarray


def grid(side: int) -> System:
    """A square grid fed from one corner."""
    ids = np.arange(side * side).reshape(side, side)
    tail = np.concatenate([ids[:, :-1].ravel(), ids[:-1].ravel()])
    head = np.concatenate([ids[:, 1:].ravel(), ids[1:].ravel()])
    return System.of_links(side * side, tail, head, False, [0])


def even_grid(side: int) -> Problem:
    """A grid whose links survive with a chance of 0.9."""
    system = grid(side)
    return Problem(system, np.full(system.n_links, 0.1))


def winding(side: int, shape: str, *, rungs: bool) -> Problem:
    """A snake or spiral through a grid, with shuffled ids; its far end is reached 9 times in 10.

    With `rungs` the grid's other links are there too, but nearly always fail. They lead the order
    of the sweep away from the route that works, which is its worst case.
    """
    left, route = np.arange(side * side).reshape(side, side), []
    while left.size:
        route.extend(left[0])
        left = np.rot90(left[1:]) if shape == "spiral" else left[1:, ::-1]
    whole, rng = grid(side), np.random.default_rng(1)
    step = np.argsort(route)
    on_route = abs(step[whole.tail] - step[whole.head]) == 1
    kept, name = rng.permutation(np.flatnonzero(on_route | rungs)), rng.permutation(whole.n_nodes)
    ends = name[whole.tail[kept]], name[whole.head[kept]]
    system = System.of_links(whole.n_nodes, *ends, False, name[:1])
    return Problem(system, np.where(on_route[kept], 0.1 / side**2, 1 - 0.1 / side**2))


def real_network(data: Path, name: str) -> Network:
    """`California gas`, `Los Angeles gas` or `Los Angeles freeways`."""
    layer = data / "gas_california/California_Natural_Gas_Pipeline_PROCESSED.shp"
    settings: dict[str, Any] = {"kind": "pipeline", "sources": data / "sources/la_gas.csv"}
    if name == "Los Angeles gas":
        settings["area"] = LOS_ANGELES
    elif name == "Los Angeles freeways":
        layer = data / "roads_la/los-angeles-county-freeways.shp"
        settings = {"kind": "road", "sources": data / "sources/la_freeways.csv"}
        settings["bridges"] = data / "bridges/nbi_california_merged.csv"
    with warnings.catch_warnings(action="ignore", category=georel.GeorelWarning):
        return georel.read_network(layer, **settings)


def real_problem(data: Path, name: str) -> Problem:
    """A real network at 0.35 g everywhere."""
    shaking = load_earthquake(ShakingSettings(pga=0.35), Notes())
    damage = build_damage(real_network(data, name), shaking, DamageSettings(), Notes())
    listed = damage.chances.listed()
    assert listed is not None
    return Problem(damage.system(), listed.failure[:, 0])
