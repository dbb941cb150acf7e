"""Time and memory of building networks: Porto from its PBF file, and grids of growing size.

Usage: python scripts/bench_network.py [DATA_FOLDER] [--largest LINES]
Each case runs in a process of its own, so that its peak memory is its own.
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.layers import read_layers
from georel.network import build_network

PORTO = Path("roads_other", "porto_portugal.osm.pbf")
BLOCK_M = 100.0
SHORT_SHARE = 0.1


def grid(lines: int, ragged: bool) -> gpd.GeoDataFrame:
    """A street grid of bent lines; in a ragged one, a tenth miss both junctions by up to 1 m."""
    rng, side = np.random.default_rng(1), round(np.sqrt(lines / 2))
    corners = np.indices((side, side)).reshape(2, -1).T * BLOCK_M + (380_000, 3_750_000)
    start, step = np.tile(corners, (2, 1)), np.repeat(np.eye(2) * BLOCK_M, side**2, axis=0)
    short = (rng.random((len(start), 1)) < SHORT_SHARE * ragged) * step / BLOCK_M
    first, last = (rng.random((len(start), 1)) * short for _ in range(2))
    bend = start + step / 2 + rng.normal(0, 3, start.shape)
    shapes = shapely.linestrings(np.stack([start + first, bend, start + step - last], axis=1))
    return gpd.GeoDataFrame(geometry=shapes, crs=32611)


def measure(case: Path | tuple[int, bool]) -> tuple[int, float, float, float]:
    """Links, CPU seconds, wall seconds and peak gigabytes, from the layer to the network."""
    layer: Any = case if isinstance(case, Path) else grid(*case)
    kind = "road" if isinstance(case, Path) else "pipeline"
    settings, notes = NetworkSettings(kind=kind), Notes()
    cpu, wall = time.process_time(), time.perf_counter()
    network = build_network(read_layers(layer, settings, notes), settings, notes)
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return len(network.links), cpu, wall, peak / (1e9 if sys.platform == "darwin" else 1e6)


def report(name: str, case: Path | tuple[int, bool], before: float | None = None) -> float:
    """Print one case's figures, and return its CPU seconds."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        links, cpu, wall, peak = pool.submit(measure, case).result()
    growth = f"  {cpu / before:.1f} times the last" if before else ""
    print(f"{name:<16}{links:>10,} links{cpu:7.1f} s CPU{wall:7.1f} s wall{peak:6.2f} GB{growth}")
    return cpu


def main() -> None:
    """Run every case."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    parser.add_argument("--largest", type=int, default=100_000, help="lines in the largest grid")
    arguments = parser.parse_args()
    if (arguments.data / PORTO).exists():
        report("Porto, from PBF", arguments.data / PORTO)
    else:
        print(f"Porto is skipped: {arguments.data / PORTO} is not here.")
    for name, ragged in (("clean grid", False), ("ragged grid", True)):
        lines, before = 10_000, None
        while lines <= arguments.largest:
            before = report(name, (lines, ragged), before)
            lines *= 10


if __name__ == "__main__":
    main()
