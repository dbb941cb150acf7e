"""The answers that change from one scenario to the next. A run has at least one; a check none."""

from typing import Any

import pandas as pd

from georel.results.tables import Tables
from georel.views.figures import run_figures
from georel.views.packing import numbers
from georel.views.wording import GUARANTEES, is_check

_LOSS_KEYS = ("unit", "total", "mean", "lower", "upper", "share", "annual", "p05", "p50", "p95")


def scenarios(tables: Tables) -> list[dict[str, Any]]:
    """Each scenario's headline figures, and its failure chances in the order of the main tables."""
    if is_check(tables):
        return []
    rows = tables.extra.get("scenarios")
    if rows is None or "scenario_nodes" not in tables.extra:
        return [_first(tables, "")]
    first, *others = rows.to_dict("records")
    return [_first(tables, str(first["scenario"])), *(_other(tables, row) for row in others)]


def _first(tables: Tables, name: str) -> dict[str, Any]:
    nodes = tables.nodes
    chances = nodes[["failure", "failure_lower", "failure_upper"]]
    table = tables.components
    components = [] if table is None else table.get("posterior_failure", table["failure"])
    scenario = _scenario(name, tables.summary, chances, components, nodes.get("annual_rate"))
    if tables.summary.get("work", {}).get("service_samples"):  # Though the system's be exact.
        scenario["guarantee"] = GUARANTEES["confidence"]
    return scenario


def _other(tables: Tables, row: dict[Any, Any]) -> dict[str, Any]:
    name = str(row["scenario"])
    known = {key: value for key, value in row.items() if pd.notna(value)}
    # In this table `lower` and `upper` belong to the loss, not to a system of targets.
    record = {key: value for key, value in known.items() if key not in _LOSS_KEYS}
    record["settings"] = tables.summary.get("settings", {})
    record["loss"] = {key: known[key] for key in _LOSS_KEYS if key in known}
    record["expected"] = {k: known[k] for k in tables.summary.get("expected") or {} if k in known}
    nodes = _aligned(tables.extra["scenario_nodes"], tables.nodes, ["node_id"])
    chances = 1 - nodes[[f"{column}:{name}" for column in ("reliability", "upper", "lower")]]
    components: Any = []
    if tables.components is not None:
        aligned = _aligned(tables.extra["scenario_components"], tables.components, ["kind", "id"])
        components = aligned.get(f"posterior_failure:{name}", aligned[f"failure:{name}"]).fillna(0)
    return _scenario(name, record, chances, components, nodes.get(f"annual_rate:{name}"))


def _aligned(table: pd.DataFrame, main: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The rows of `table` in the order of `main`; rows that repeat an id pair up in turn."""
    left, right = (t.assign(turn=t.groupby(keys).cumcount()) for t in (main[keys], table))
    return left.merge(right, on=[*keys, "turn"], how="left")


def _scenario(
    name: str, record: dict, chances: pd.DataFrame, components: Any, rate: Any
) -> dict[str, Any]:
    failure, least, most = (numbers(chances[column]) for column in chances)
    return {
        "name": name,
        "guarantee": GUARANTEES[record["guarantee"]],
        "figures": run_figures(record),
        "failure": failure,
        "least": least,
        "most": most,
        "components": numbers(components),
        "rate": None if rate is None else numbers(rate),
    }
