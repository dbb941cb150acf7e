"""Tables that set scenarios, methods or readings of the input side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from georel.core.arrays import Bools, Floats
from georel.core.estimate import Estimate
from georel.results.answers import answer_columns, headline

MOVED = 0.05
"""A change of reliability that is worth telling."""


@dataclass(frozen=True, eq=False)
class Trial:
    """One method's attempt at a problem."""

    method: str
    estimate: Estimate | None
    """None if it refused."""
    seconds: float
    note: str


def node_comparison(
    nodes: pd.DataFrame,
    estimates: Mapping[str, Estimate],
    annual_rates: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """A row per node, and its reliability and limits under each name."""
    table = {"node_id": nodes["node_id"].to_numpy()}
    supplied = nodes["supplied"].to_numpy(bool)
    for name, estimate in estimates.items():
        columns = answer_columns(estimate, supplied, (annual_rates or {}).get(name))
        for column in ("reliability", "lower", "upper", "annual_rate"):
            if column in columns:
                table[f"{column}:{name}"] = columns[column]
    return pd.DataFrame(table)


def method_tables(
    trials: Sequence[Trial], nodes: pd.DataFrame, counted: Bools
) -> dict[str, pd.DataFrame]:
    """methods.csv and method_nodes.csv; nothing if no comparison was made."""
    if not trials:
        return {}
    estimates = {trial.method: trial.estimate for trial in trials if trial.estimate is not None}
    rows = [
        (headline(trial.estimate, counted) if trial.estimate else {})
        | {"method": trial.method, "seconds": trial.seconds, "note": trial.note}
        for trial in trials
    ]
    table = pd.DataFrame(rows)
    system = [name for name in ("reliability", "lower", "upper", "failure") if name in table]
    order = ["method", "guarantee", "seconds", "mean_reliability", "widest_half_width"]
    return {
        "methods": table[[*order, *system, "note"]],
        "method_nodes": node_comparison(nodes, estimates),
    }


def scenario_overview(figures: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """scenarios.csv, from each scenario's figures as the summary would give them."""
    return pd.json_normalize(
        [
            {"scenario": one["earthquake"]}
            | {name: one[name] for name in ("method", "guarantee", "mean_reliability")}
            | one["loss"]
            | one["expected"]
            for one in figures
        ],
        sep="_",
    )


def component_comparison(components: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row per component, and its chance under each name; empty where it cannot fail."""
    columns = {
        f"{column}:{name}": table.set_index(
            ["kind", "id", table.groupby(["kind", "id"]).cumcount()]
        )[column]
        for name, table in components.items()
        for column in ("failure", "posterior_failure", "damage_complete")
        if column in table
    }
    return pd.concat(columns, axis=1).droplevel(2).reset_index()


def fragility_table(nodes: pd.DataFrame, estimates: Mapping[float, Estimate]) -> pd.DataFrame:
    """Each supplied node's chance of being cut off at each PGA."""
    supplied = nodes["supplied"].to_numpy(bool)
    return pd.concat(
        pd.DataFrame(
            {
                "pga_g": pga,
                "node_id": nodes["node_id"].to_numpy(),
                "failure": estimate.failure,
                "lower": estimate.lower,
                "upper": estimate.upper,
            }
        )[supplied]
        for pga, estimate in estimates.items()
    )


def reading_figures(change: Floats, supplied: Bools, supplied_then: Bools) -> dict[str, Any]:
    """How far another reading moves the reliability of the nodes that both readings supply."""
    both = change[supplied & supplied_then]
    return {
        "mean_change": both.mean(),
        "largest_change": both[np.abs(both).argmax()],
        "nodes_moved": (np.abs(both) > MOVED).sum(),
        "nodes_lost": (supplied & ~supplied_then).sum(),
        "nodes_gained": (~supplied & supplied_then).sum(),
    }
