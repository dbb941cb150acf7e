"""Time and memory of annual rates on the Los Angeles gas network, and two checks of the rates.

Usage: python scripts/bench_events.py DATA [--events 1000 10000 100000] [--check]
DATA holds the California Energy Commission's gas pipelines and their sources, as LAYER and SOURCES
name them. The catalogue is synthetic.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd

import georel
import hazard

LAYER = "gas_california/California_Natural_Gas_Pipeline_PROCESSED.shp"
AREA, SOURCES, VS30 = "-119,33.6,-117.6,34.7", "sources/la_gas.csv", 350
REGION = (-119.8, 33.0), (-116.8, 35.3)
MAGNITUDES, B_VALUE, PER_YEAR = (5.0, 7.9), 1.0, 1.0
FLOOR = 1e-3
ONE_BY_ONE, ALL_INTEGRATED = 60, 2_000


def catalogue(count: int) -> pd.DataFrame:
    """Even in place and magnitude, with Gutenberg-Richter rates; half thrusts, half strike-slip."""
    rng = np.random.default_rng(1)
    magnitude = np.interp((np.arange(count) + 0.5) / count, (0, 1), MAGNITUDES)
    rate = 10 ** (-B_VALUE * magnitude)
    lon, lat = rng.uniform(*REGION, (count, 2)).T
    columns = {"annual_rate": PER_YEAR * rate / rate.sum(), "magnitude": magnitude}
    fault = {"strike": rng.uniform(0, 360, count), "rake": rng.choice([0, 90], count)}
    return pd.DataFrame(columns | {"lon": lon, "lat": lat} | fault)


def measure(data: Path, count: int, folder: Path) -> dict[str, Any]:
    """The whole command, in a process of its own."""
    catalogue(count).to_csv(folder / "events.csv", index=False)
    network = [data / LAYER, "--kind", "pipeline", "--area", AREA, "--sources", data / SOURCES]
    flags = ["--events", folder / "events.csv", "--vs30", VS30, "--quiet", "--out", folder / "out"]
    words = [sys.executable, "-c", "from georel.cli import main; main()", "run", *network, *flags]
    start = time.perf_counter()
    with (folder / "log").open("w") as log:
        _, status, usage = os.wait4(subprocess.Popen(list(map(str, words)), stderr=log).pid, 0)
    wall = time.perf_counter() - start
    if status:
        raise SystemExit((folder / "log").read_text())
    summary = json.loads((folder / "out/summary.json").read_text())
    nodes = pd.read_csv(folder / "out/nodes.csv").query(f"annual_rate > {FLOOR}")
    limits = nodes[["annual_rate_lower", "annual_rate_upper"]]
    return {
        "events": count,
        "wall s": wall,
        "CPU s": usage.ru_utime + usage.ru_stime,
        **{f"{name} s": summary["seconds"][name] for name in ("earthquake", "damage", "solve")},
        "peak MB": usage.ru_maxrss / 1024,
        f"nodes above {FLOOR:g}": len(nodes),
        "widest %": 100 * (limits.div(nodes["annual_rate"], axis=0) - 1).abs().max(axis=None),
    }


def check_event_by_event(network: Any) -> None:
    """Each event is a study of its own, with no weights, and the rates are added up."""
    events = catalogue(ONE_BY_ONE)
    events[["lon", "lat"]] = (
        events[["lon", "lat"]] + np.array([-118.3, 34.15])
    ) / 2  # so that they matter
    found = georel.assess(network, events=events, vs30=VS30).nodes.query("supplied == 1")
    total, variance = np.zeros((2, len(found)))
    for seed, event in enumerate(events.to_dict("records")):
        rate, quake = event.pop("annual_rate"), hazard.quake(**event, vs30=VS30)
        samples = int(np.clip(4e6 * rate, 2**14, 2**18))
        alone = georel.assess(network, quake, samples=samples, seed=seed).nodes.loc[found.index]
        total += rate * alone["failure"].to_numpy()
        variance += (rate * (alone["failure_upper"] - alone["failure_lower"]).to_numpy() / 2) ** 2
    above = total > FLOOR
    found, total, own = found[above], total[above], np.sqrt(variance[above])
    error = found["annual_rate"] / total - 1
    inside = (found["annual_rate_lower"] <= total) & (total <= found["annual_rate_upper"])
    print(
        f"{ONE_BY_ONE} events one by one (itself within {(own / total).max():.1%}), at "
        f"{above.sum()} nodes above {FLOOR:g} a year: mean difference {error.mean():+.1%}, largest "
        f"{error.abs().max():.1%}, inside the stated limits at {inside.mean():.0%}"
    )


def check_own_rates(network: Any) -> None:
    """The components' own rates, against the full quadrature of every event."""

    def rates() -> pd.DataFrame:
        events = catalogue(ALL_INTEGRATED)
        found = georel.assess(network, events=events, vs30=VS30, samples=1).components
        return found[["annual_rate", "breaks"]]

    with mock.patch("georel.damage.events.MOST_INTEGRATED", ALL_INTEGRATED):
        full = rates()
    largest = (rates() / full - 1).abs().max()
    print(
        f"{ALL_INTEGRATED:,} events, each fully integrated: a pipe's own rate differs by at most "
        f"{largest['annual_rate']:.2%}, and its expected breaks by {largest['breaks']:.2%}"
    )


def main() -> None:
    """Print the table, and the checks if asked."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--events", type=int, nargs="*", default=[1_000, 10_000, 100_000])
    parser.add_argument("--check", action="store_true")
    asked = parser.parse_args()
    if asked.events:
        with tempfile.TemporaryDirectory() as folder:
            measure(asked.data, 10, Path(folder))  # compiles
            rows = [measure(asked.data, count, Path(folder)) for count in asked.events]
        print(pd.DataFrame(rows).round(1).to_string(index=False))
    if asked.check:
        warnings.simplefilter("ignore", georel.GeorelWarning)
        layer, sources = asked.data / LAYER, asked.data / SOURCES
        network = georel.read_network(layer, kind="pipeline", area=AREA, sources=sources)
        check_own_rates(network)
        check_event_by_event(network)


if __name__ == "__main__":
    main()
