"""Cost and stability of the ranking, and the quality of retrofit plans.

    python -m scripts.bench_decisions [rank|retrofit|small] [DATA]

`rank` and `retrofit` use the Los Angeles freeways in DATA (default ../shared/data) under the
Northridge rupture. `small` sets plans against enumeration. Times are CPU seconds on one thread.
"""

import sys
import time
import warnings
from collections.abc import Callable
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import georel
from georel.network.model import Network
from tests.plans import share_of_best, small_case

QUAKE: dict[str, Any] = {"rupture": "northridge", "threads": 1}
SEEDS, SMALL_CASES = 8, 30
BUDGET = 20
"""In bridges of average cost."""


def timed(work: Callable[..., Any], *arguments: Any, **settings: Any) -> tuple[Any, float]:
    """The result of a call, and its CPU time."""
    start = time.process_time()
    return work(*arguments, **settings), time.process_time() - start


def freeways(data: Path) -> Network:
    """The Los Angeles freeways and their bridges."""
    return georel.read_network(
        data / "roads_la/los-angeles-county-freeways.shp",
        kind="road",
        bridges=data / "bridges/nbi_california_merged.csv",
        sources=data / "sources/la_freeways.csv",
    )


def ranking(data: Path) -> None:
    """A ranking, which includes a reliability run, against that run alone."""
    network, reading = timed(freeways, data)
    georel.rank(network, samples=512, **QUAKE)  # compiles
    times, tops = [], []
    for seed in range(SEEDS):
        plain, assessing = timed(georel.assess, network, seed=seed, **QUAKE)
        result, ranked = timed(georel.rank, network, seed=seed, **QUAKE)
        stages = plain.summary["seconds"]["solve"], result.summary["seconds"]["importance"]
        times.append([assessing, ranked, *stages])
        tops.append(set(result.tables["importance"]["id"][:10]))
    assessing, ranked, solve, importance = np.median(times, axis=0)
    print(f"{len(result.components):,} bridges; medians of {SEEDS} seeds; reliability, ranking")
    for label, one, other in (
        ("from the files", reading + assessing, reading + ranked),
        ("from a built network", assessing, ranked),
        ("sampling alone (by the clock)", solve, importance),
    ):
        print(f"  {label:<32}{one:6.2f} s{other:6.2f} s{other / one:6.1f} times")
    shared = [len(one & other) for one, other in combinations(tops, 2)]
    print(f"Of their top 10, two seeds share {min(shared)} to {max(shared)}")


def retrofit(data: Path) -> None:
    """Every bridge is a candidate, and a retrofit doubles its medians."""
    network = freeways(data)
    bridges = network.assets[network.assets["attached"] & (network.assets["kind"] == "bridge")]
    length = bridges["length_m"].fillna(bridges["length_m"].median()).to_numpy()
    for label, cost in (("equal costs", 1.0), ("cost by length", length / length.mean())):
        table = pd.DataFrame({"id": bridges["id"], "cost": cost, "median_factor": 2})
        result, seconds = timed(georel.rank, network, candidates=table, budget=BUDGET, **QUAKE)
        plan = result.summary["retrofit"]
        print(f"{label}: {seconds:.0f} s; {plan['loss_before']:,.0f} nodes are cut off before")
        print(result.tables["retrofit_curve"].drop(columns="ids").round(1).to_string(index=False))
        print(f"The plan gains {plan['benefit'] / plan['weakest_first']:.1f} times as much\n")


def small() -> None:
    """The true benefit of each plan as a share of the best."""
    for kind in ("random", "chains", "rare"):
        shares = [share_of_best(*small_case(kind, seed), seed) for seed in range(SMALL_CASES)]
        print(f"{kind:<8}{len(shares)} cases: least {min(shares):.4f}, mean {np.mean(shares):.4f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", georel.GeorelWarning)
    parts = sys.argv[1:2] or ["small", "rank", "retrofit"]
    folder = Path(sys.argv[2] if len(sys.argv) > 2 else "../shared/data")
    for part in parts:
        if part == "small":
            small()
        elif not folder.is_dir():
            sys.exit(f"{folder} is not here. Name the folder of real layers.")
        else:
            {"rank": ranking, "retrofit": retrofit}[part](folder)
