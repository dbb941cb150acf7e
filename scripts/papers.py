"""Our figures beside the published ones; with the real data, the gas and Shelby County studies."""

import argparse
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import georel

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests" / "cases"
Row = dict[str, Any]

DPRPM_PAPER = [
    # case, node, exact reliability, gap between the bounds (Tong and Tien 2019)
    ("grid16-p90", "16", 0.98539, 0.00052),
    ("power23_r090", "23", 0.85741, 0.00216),
    ("power23_r099", "23", 0.98969, None),
    ("power23_r030", "23", 0.00221, None),
]
SCM_CASES = {
    "scm_diamond": ("cut-sets", "sweep"),
    "scm_bridge": ("cut-sets", "sweep"),
    "scm_grid4": ("cut-sets", "sweep"),
    "scm_grid4x5_cyclic": ("cut-sets",),
}
SHELBY = {
    # Roads take no damage from shaking, which is how power lines are usually modelled.
    "Power": (
        "road",
        "Gate Station",
        {"Gate Station": "ESSM", "23kV Substation": "ESSL", "12kV Substation": "ESSL"},
    ),
    "Water": (
        "pipeline",
        "Pumping Station",
        {"Pumping Station": "pumping station", "Storage Tank": "storage tank"},
    ),
}


def at_node(result: georel.Result, node: str) -> pd.Series:
    """One node's row of a result."""
    return result.nodes[result.nodes["node_id"].astype(str) == node].iloc[0]


def dprpm_rows() -> Iterator[Row]:
    """The paper's two small networks."""
    for case, node, published, gap in DPRPM_PAPER:
        exact = at_node(georel.solve(CASES / case, method="exact"), node)
        bounds = at_node(georel.solve(CASES / case, method="dprpm"), node)
        yield {
            "case": case,
            "node": node,
            "published": published,
            "exact": exact["reliability"],
            "lower": bounds["lower"],
            "upper": bounds["upper"],
            "gap": bounds["upper"] - bounds["lower"],
            "published gap": gap,
        }


def order_rows() -> Iterator[Row]:
    """The three bridges, after each number of states of the paper's table."""
    case = CASES / "order_three_bridges"
    table = pd.read_csv(case / "states.csv")
    lower = (table["probability"] * table["connected"]).cumsum()
    upper = 1 - (table["probability"] * (1 - table["connected"])).cumsum()
    for states, low, high in zip(table["rank"], lower, upper, strict=True):
        ours = at_node(georel.solve(case, method="order", samples=states), "2")
        yield {
            "states": states,
            "published lower": low,
            "lower": ours["lower"],
            "published upper": high,
            "upper": ours["upper"],
        }


def scm_rows() -> Iterator[Row]:
    """SCM's error in the failure chance, in percent, at each correlation."""
    for case, forms in SCM_CASES.items():
        table = pd.read_csv(CASES / case / "expected_correlated.csv", dtype={"node_id": str})
        for form in forms:
            row: Row = {"case": case, "form": form}
            for rho, node, truth in table[["rho", "node_id", "failure_probability"]].values:
                result = georel.solve(
                    CASES / case, method="scm", scm_form=form, correlation=rho, target=node
                )
                error = at_node(result, node)["failure"] / truth - 1
                row[f"rho {rho:g}"] = f"{error:+.1%}"
            yield row


def timed(network: Any, **settings: Any) -> tuple[pd.DataFrame, float]:
    """The supplied nodes of an assessment, and its CPU seconds once compiled."""
    georel.assess(network, **settings | {"time_limit": 0.2})
    start = time.process_time()
    nodes = georel.assess(network, **settings).nodes
    return nodes[nodes["supplied"] == 1], time.process_time() - start


def compared(network: Any, methods: tuple[str, ...], **settings: Any) -> Iterator[Row]:
    """Each method against the first, over the nodes supplied before the earthquake."""
    reference = None
    for method in methods:
        nodes, seconds = timed(network, method=method, **settings)
        reference = nodes["reliability"] if reference is None else reference
        inside = (nodes["lower"] - 1e-12 <= reference) & (reference <= nodes["upper"] + 1e-12)
        yield {
            "method": method,
            "nodes": len(nodes),
            "mean reliability": nodes["reliability"].mean(),
            "least": nodes["reliability"].min(),
            "widest gap": (nodes["upper"] - nodes["lower"]).max(),
            "mean difference": (nodes["reliability"] - reference).abs().mean(),
            "largest": (nodes["reliability"] - reference).abs().max(),
            f"holds {methods[0]}": inside.mean() if nodes["lower"].notna().all() else np.nan,
            "CPU s": round(seconds, 2),
        }


def gas_rows(data: Path) -> Iterator[Row]:
    """The Los Angeles gas network, pointed away from its sources."""
    network = georel.read_network(
        data / "gas_california" / "California_Natural_Gas_Pipeline_PROCESSED.shp",
        kind="pipeline",
        area="-119,33.6,-117.6,34.7",
        sources=data / "sources" / "la_gas.csv",
        direction="from-sources",
    )
    for pga in (0.1, 0.35):
        for row in compared(network, ("exact", "dprpm", "sample"), pga=pga):
            yield {"pga": pga} | row


def shelby_network(folder: Path, name: str) -> Any:
    """One of the county's networks, with its stations, substations and tanks able to fail."""
    kind, source, classes = SHELBY[name]
    nodes = pd.read_csv(folder / f"{name}Nodes.csv").rename(columns={"X": "lon", "Y": "lat"})
    nodes["class"] = nodes["Node Type"].map(classes)
    with tempfile.TemporaryDirectory() as scratch:
        sources, facilities = Path(scratch, "sources.csv"), Path(scratch, "facilities.csv")
        nodes.loc[nodes["Node Type"] == source, ["ID", "lon", "lat"]].to_csv(sources, index=False)
        nodes[["ID", "lon", "lat", "class"]].dropna().to_csv(facilities, index=False)
        return georel.read_network(
            folder / f"{name}Arcs.csv",
            kind=kind,
            nodes=folder / f"{name}Nodes.csv",
            sources=sources,
            facilities=facilities,
            column={"from": "Start Node", "to": "End Node"},
        )


def shelby_rows(data: Path) -> Iterator[Row]:
    """Power and water under the New Madrid scenario, with correlated scatter in the shaking."""
    shakemap = data / "shakemap" / "new_madrid_scenario" / "v4_grid.xml.gz"
    for name in SHELBY:
        network = shelby_network(data / "shelby_county", name)
        for row in compared(network, ("sample", "scm"), shakemap=shakemap, tolerance=0.003):
            yield {"network": name.lower()} | row


def show(title: str, rows: Iterator[Row]) -> None:
    """Print a table."""
    table = pd.DataFrame(rows).to_string(index=False, na_rep="-", float_format="{:.5g}".format)
    print(f"{title}\n{table}\n", flush=True)


def main() -> None:
    """Print every table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=ROOT.parent / "shared" / "data")
    data = parser.parse_args().data
    warnings.simplefilter("ignore", georel.GeorelWarning)
    show("dPrPm: reliability (Tong and Tien 2019)", dprpm_rows())
    show("ORDER: reliability of the three bridges (Yue and others)", order_rows())
    show("SCM: error in the failure chance, against exact integration", scm_rows())
    if not data.is_dir():
        print(f"{data} is not here, so the Los Angeles and Shelby County studies are left out.")
        return
    show("Los Angeles gas, from-sources, uniform shaking", gas_rows(data))
    show("Shelby County under the New Madrid scenario", shelby_rows(data))


if __name__ == "__main__":
    main()
