"""Time and memory of each stage of `georel run`, on pipe networks of growing size.

Usage: python scripts/bench_scale.py [--links 10000 100000 1000000] [FLAGS OF georel run]
Each size runs in a process of its own, after a tiny study has loaded the libraries and kernels, so
that these fixed costs do not hide how a stage grows.
"""

import argparse
import json
import os
import resource
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stderr
from dataclasses import dataclass, field
from io import StringIO
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest import mock

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from georel.cli import session
from georel.cli.commands import app

CENTRE_M = np.array([400_000.0, 3_800_000.0])
QUAKE = "7.2,-118.09,34.34"
BLOCK_M = 200.0
KEPT_SHARE = 0.75
SHORT_SHARE = 0.1
LINKS_PER_SOURCE = 2_500
WARM_UP_LINKS = 2_000
ROWS = {"network": "build", "earthquake": "hazard", "damage": "hazard", "totals": "solve"}
"""The stages of the run record that the table calls otherwise."""


def write_study(links: int, folder: Path) -> None:
    """A street grid of bent pipes, with a quarter missing and a tenth short by up to 1 m."""
    rng, side = np.random.default_rng(1), round(np.sqrt(links / 2 / KEPT_SHARE))
    corners = (np.indices((side, side)).reshape(2, -1).T - side / 2) * BLOCK_M + CENTRE_M
    kept = rng.random(2 * side**2) < KEPT_SHARE
    start = np.tile(corners, (2, 1))[kept]
    step = np.repeat(np.eye(2) * BLOCK_M, side**2, axis=0)[kept]
    short = (rng.random((len(start), 1)) < SHORT_SHARE) * step / BLOCK_M
    first, last = (rng.random((len(start), 1)) * short for _ in range(2))
    bend = start + step / 2 + rng.normal(0, 3, start.shape)
    shapes = shapely.linestrings(np.stack([start + first, bend, start + step - last], axis=1))
    columns = {
        "id": [f"P{number}" for number in range(len(shapes))],
        "material": rng.choice(["cast iron", "steel"], len(shapes)),
        "diameter_mm": rng.choice([100, 200, 400], len(shapes)),
    }
    fed = shapely.points(rng.choice(bend, max(links // LINKS_PER_SOURCE, 1), replace=False))
    folder.mkdir()
    gpd.GeoDataFrame(columns, geometry=shapes, crs=32611).to_file(folder / "pipes.gpkg")
    gpd.GeoDataFrame(geometry=fed, crs=32611).to_file(folder / "sources.gpkg")


def run(folder: Path, flags: list[str]) -> dict[str, Any]:
    """Give the command for the study in a folder, and read its run record."""
    inputs = [folder / "pipes.gpkg", "--kind", "pipeline", "--sources", folder / "sources.gpkg"]
    words = ["run", *inputs, "--quake", QUAKE, "--vs30", 300, "--quiet", "--out", folder / "out"]
    with redirect_stderr(StringIO()):
        app([*map(str, words), *flags], standalone_mode=False)
    return json.loads((folder / "out" / "summary.json").read_text("utf-8"))


@dataclass
class Meter:
    """Charges all that happens to the stage that began last, so that the stages add up."""

    wall: Counter[str] = field(default_factory=Counter)
    cpu: Counter[str] = field(default_factory=Counter)
    peak: dict[str, float] = field(default_factory=dict)
    stage: str = "read"
    since: tuple[float, float] | None = None

    def begin(self, stage: str) -> Callable[[float, float], None]:
        """Stand in for the command's progress bars."""
        now = time.perf_counter(), time.process_time()
        if self.since:
            self.wall[self.stage] += now[0] - self.since[0]
            self.cpu[self.stage] += now[1] - self.since[1]
            most = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            self.peak[self.stage] = most / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
        self.stage, self.since = ROWS.get(stage, stage), now
        return lambda done, planned: None


def measure(small: Path, folder: Path, flags: list[str]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Each stage's seconds and the peak of memory up to its end; and the run record."""
    run(small, flags)
    meter = Meter()
    with mock.patch.object(session._Bars, "begin", meter.begin):
        summary = run(folder, flags)
    meter.begin("end")
    stages = pd.DataFrame({"s": meter.wall, "CPU s": meter.cpu, "GB": meter.peak}).sort_values("GB")
    stages = stages.loc[sorted(stages.index, key=lambda name: name not in ("read", "build"))]
    stages.loc["all"] = [*stages[["s", "CPU s"]].sum(), stages["GB"].max()]
    return stages, summary


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function in a new process, whose memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    """Print a table for each size as it ends."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--links", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    arguments, flags = parser.parse_known_args()
    os.environ["GEOREL_CACHE"] = "off"
    before = None
    with tempfile.TemporaryDirectory() as scratch:
        small = Path(scratch, "small")
        write_study(WARM_UP_LINKS, small)
        for links in arguments.links:
            folder = Path(scratch, str(links))
            apart(write_study, links, folder)
            stages, summary = apart(measure, small, folder, flags)
            growth = {} if before is None else {"growth of CPU s": stages["CPU s"] / before}
            print(
                f"\n{summary['links']:,} links, {summary['samples']:,} samples, "
                f"widest interval ±{summary['widest_half_width']:.4f}"
            )
            print(stages.assign(**growth).to_string(float_format="%.2f"), flush=True)
            before = stages["CPU s"]


if __name__ == "__main__":
    main()
