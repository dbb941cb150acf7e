"""CPU time of scenario shaking at many sites and for many events.

    python scripts/bench_scenarios.py

The peer for distances is shapely, given sites that are already projected to kilometres.
"""

import time
from collections.abc import Callable

import numpy as np
import shapely
from pyproj import Proj

import hazard
from hazard.base import MEASURES
from hazard.distance import Sites

SITES, EVENTS, SITES_PER_EVENT = 1_000_000, 10_000, 3_000
BOX = [-119.0, 33.6], [-117.6, 34.7]


def timed(label: str, work: Callable[[], object]) -> float:
    """Run the work once and print its CPU time."""
    start = time.process_time()
    work()
    seconds = time.process_time() - start
    print(f"{label:<58}{seconds:6.2f} s")
    return seconds


def many_sites(random: np.random.Generator) -> None:
    """One rupture of three planes."""
    lon, lat = random.uniform(*BOX, (SITES, 2)).T
    scenario = hazard.read_rupture("puente-hills", vs30=400)
    scenario.at(lon[:2], lat[:2], "PGA")  # compiles
    flat = Proj(proj="aeqd", lon_0=-118.1, lat_0=34.0, R=6371e3, units="km")
    outline = shapely.union_all([shapely.Polygon(np.c_[flat(*r.T)]) for r in scenario.outlines])
    points = shapely.points(*flat(lon, lat))
    peer = timed(f"shapely's distance, {SITES:,} sites", lambda: shapely.distance(points, outline))
    ours = timed("Rjb, with the projection", lambda: scenario.rupture.rjb_km(Sites.of(lon, lat)))
    print(f"{'shapely / Rjb':<58}{peer / ours:6.1f}")
    lon = lon + 1e-6  # new sites, so that nothing is cached
    timed("Rjb and all four measures", lambda: [scenario.at(lon, lat, m) for m in MEASURES])


def many_events(random: np.random.Generator) -> None:
    """Random events at the same sites."""
    lon, lat = random.uniform(*BOX, (SITES_PER_EVENT, 2)).T
    rows = random.uniform([5.5, *BOX[0], 0], [7.8, *BOX[1], 360], (EVENTS, 4)).tolist()
    events: list[hazard.Shaking] = []

    def build() -> None:
        events.extend(hazard.quake(*row[:3], strike=row[3], rake=90, vs30=400) for row in rows)

    def shake() -> None:
        for event in events:
            event.at(lon, lat, "PGV")

    timed(f"building {EVENTS:,} events", build)
    timed(f"PGV of each at {SITES_PER_EVENT:,} sites", shake)


if __name__ == "__main__":
    many_sites(np.random.default_rng(0))
    many_events(np.random.default_rng(1))
