"""Times the Bayesian network on the paper's systems, and updates of the Los Angeles freeways.

Usage: python scripts/bench_evidence.py [DATA]
"""

import json
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import georel
from georel.study.result import Result

CASES = Path(__file__).resolve().parents[1] / "tests/cases"
REPORTS = 50


def timed(label: str, job: Callable[[], Result]) -> Result:
    """Run a job, and print its time on the clock and on the processor."""
    clock, processor = time.perf_counter(), time.process_time()
    result = job()
    clock, processor = time.perf_counter() - clock, time.process_time() - processor
    print(f"{label:<46}{clock:7.2f} s, CPU {processor:6.2f} s")
    return result


def paper_systems() -> dict[str, tuple[int, list]]:
    """Each system's number of components and its minimal cut sets."""
    power = json.loads((CASES / "bayes_power59/system.json").read_text())
    groups = power["series_supercomponents"]
    sets = [
        members
        for columns in power["minimal_cut_sets_of_supercomponents"]
        for members in product(*(groups[str(column)] for column in columns))
    ]
    systems = {f"power, {len(sets):,} cut sets": (59, sets)}
    for kind in ("series", "parallel"):
        case = json.loads((CASES / f"bayes_expandable_{kind}/cases.json").read_text())["cases"][-1]
        systems[f"{kind}, {case['n']} components"] = case["n"], case["minimal_cut_sets"]
    return systems


def bayes(folder: Path) -> None:
    """From the file of cut sets to every posterior."""
    for name, (count, sets) in paper_systems().items():
        path = folder / "system.json"
        chances = dict.fromkeys(range(1, count + 1), 0.9)
        path.write_text(json.dumps({"reliability": chances, "minimal_cut_sets": sets}))
        timed(f"bayes: {name}", partial(georel.solve, path, method="bayes"))


def freeways(data: Path) -> None:
    """Reports on the 50 most shaken bridges, in three patterns; then on supply as well."""
    network = georel.read_network(
        data / "roads_la/los-angeles-county-freeways.shp",
        kind="road",
        bridges=data / "bridges/nbi_california_merged.csv",
        sources=data / "sources/la_freeways.csv",
    )
    assess = partial(georel.assess, network, rupture="northridge", tolerance=0.02)
    prior = timed("freeways: no reports", assess)
    bridges = prior.components.drop_duplicates("id", keep=False).query("failure > 0.01")
    shaken, rng = bridges.nlargest(REPORTS, "sa10_g"), np.random.default_rng(0)
    patterns = {
        "each down by its own chance": rng.random(REPORTS) < shaken["failure"].to_numpy(),
        "every other one down": np.arange(REPORTS) % 2 == 0,
        "all down": np.ones(REPORTS, bool),
    }
    tables = {
        name: shaken[["kind", "id"]].assign(state=np.where(down, "down", "up"))
        for name, down in patterns.items()
    }
    for name, table in tables.items():
        result = update(f"{REPORTS} bridges, {name}", partial(assess, observed=table))
    doubtful = result.nodes.query("0.3 < reliability < 0.7").sample(3, random_state=0)
    supply = pd.DataFrame({"kind": "supply", "id": doubtful["node_id"], "state": "down"})
    update("the last, and 3 nodes cut off", partial(assess, observed=pd.concat([table, supply])))


def update(label: str, job: Callable[[], Result]) -> Result:
    """Time an update, and print its accuracy."""
    result = timed(label, job)
    summary = result.summary
    print(
        f"    within ±{summary['widest_half_width']:.4f}, effective sample size "
        f"{summary['evidence']['effective_sample_size']:,}, {summary['work']}"
    )
    return result


def main() -> None:
    """Run all that the data at hand allows."""
    warnings.simplefilter("ignore", georel.GeorelWarning)
    data = Path(sys.argv[1] if len(sys.argv) > 1 else "../shared/data")
    with tempfile.TemporaryDirectory() as folder:
        bayes(Path(folder))
    if data.is_dir():
        freeways(data)
    else:
        print(f"{data} is not here, so the freeways are left out.")


if __name__ == "__main__":
    main()
