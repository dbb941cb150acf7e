"""The answers that change with the scenario and the day. A run has a scenario; a check none."""

from typing import Any

import numpy as np
import pandas as pd

from georel.results.tables import Tables
from georel.views.figures import run_figures
from georel.views.packing import numbers
from georel.views.wording import GUARANTEES, importance_words, is_check

Scenario = dict[str, Any]

_LOSS_KEYS = ("unit", "total", "mean", "lower", "upper", "share", "annual", "p05", "p50", "p95")
_POSTERIOR_LIMITS = ("posterior_lower", "posterior_upper")
_COMPONENT = ["kind", "id"]


def scenarios(tables: Tables) -> list[Scenario]:
    """Each scenario's headline figures, and its failure chances in the order of the main tables."""
    if is_check(tables):
        return []
    rows = tables.extra.get("scenarios")
    if rows is None or "scenario_nodes" not in tables.extra:
        return [_first(tables, "")]
    first, *others = rows.to_dict("records")
    compared = {
        name: _aligned(tables.extra.get(f"scenario_{name}"), main, keys)
        for name, main, keys in (
            ("nodes", tables.nodes, ["node_id"]),
            ("components", tables.components, _COMPONENT),
            ("importance", tables.components, _COMPONENT),
        )
    }
    return [
        _first(tables, str(first["scenario"])),
        *(_other(tables.summary, row, compared) for row in others),
    ]


def _first(tables: Tables, name: str) -> Scenario:
    summary, nodes = tables.summary, tables.nodes
    components = (
        pd.DataFrame(columns=["failure"]) if tables.components is None else tables.components
    )
    scenario = _answers(summary, nodes) | _damage(components)
    if summary.get("work", {}).get("service_samples"):  # Though the system's be exact.
        scenario["guarantee"] = GUARANTEES["confidence"]
    return scenario | {
        "name": name,
        "first": True,
        "importance": _importance(summary, _ranking(tables)),
        "days": _days(tables),
    }


def _other(summary: dict[str, Any], row: dict[Any, Any], compared: dict[str, Any]) -> Scenario:
    name, known = str(row["scenario"]), _known(row)
    # In this table `lower` and `upper` belong to the loss, not to a system of targets.
    record = {key: value for key, value in known.items() if key not in _LOSS_KEYS}
    record["settings"] = summary.get("settings", {})
    record["loss"] = {key: known[key] for key in _LOSS_KEYS if key in known}
    record["expected"] = {k: known[k] for k in summary.get("expected") or {} if k in known}
    own = {table: _under(name, columns) for table, columns in compared.items()}
    return {
        **_answers(record, own["nodes"]),
        **_damage(own["components"].fillna(0)),
        "name": name,
        "importance": _importance(summary, own["importance"].fillna(0)),
        "days": [],
    }


def _days(tables: Tables) -> list[Scenario]:
    """The answers on each day of the recovery."""
    if "recovery_nodes" not in tables.extra:
        return []
    nodes = _aligned(tables.extra["recovery_nodes"], tables.nodes, ["node_id"])
    summary, days = tables.summary, []
    for row in map(_known, tables.extra["recovery"].to_dict("records")):
        loss = {key: summary["loss"][key] for key in ("unit", "total")}
        loss |= {key: row[f"cut_off_{key}"] for key in _LOSS_KEYS if f"cut_off_{key}" in row}
        loss |= {"mean": row.get("cut_off")}
        record = row | {"loss": loss, "settings": summary.get("settings", {})}
        answers = _answers(record, _under(f"{row['day']:g}", nodes))
        days.append(answers | {"day": row["day"], "loss": loss["mean"], "unit": loss["unit"]})
    return days


def _answers(record: dict[str, Any], nodes: pd.DataFrame) -> Scenario:
    """The headline, and the nodes' failure chances with their limits."""
    if "failure" in nodes:
        chances = nodes[["failure", "failure_lower", "failure_upper"]]
    else:
        chances = 1 - nodes[["reliability", "upper", "lower"]]
    failure, least, most = (numbers(chances[column]) for column in chances)
    return {
        "guarantee": GUARANTEES[record["guarantee"]],
        "figures": run_figures(record),
        "failure": failure,
        "least": least,
        "most": most,
        "rate": numbers(nodes["annual_rate"]) if "annual_rate" in nodes else None,
    }


def _damage(components: pd.DataFrame) -> Scenario:
    """Each component's chance of failing, now and before any reports, and of collapsing."""
    prior = components["failure"].astype(float)
    failure = components.get("posterior_failure", prior)
    # Reports tell closed from open, so a collapse is taken to keep its share of the closures.
    collapse = components.get("damage_complete", np.nan) * failure / prior
    return {
        "components": numbers(failure),
        "prior": numbers(prior) if "posterior_failure" in components else None,
        "limits": [numbers(components[end]) for end in _POSTERIOR_LIMITS if end in components],
        "collapse": numbers(collapse.fillna(0)),
    }


def _ranking(tables: Tables) -> pd.DataFrame:
    """The first scenario's columns of importance, in the order of the components."""
    components = tables.components
    if components is None or "importance" not in tables.extra:
        return pd.DataFrame()
    if "sensitivity" in components:  # A flow result's own table is by level.
        limits = tables.extra["importance"].query("level == 1")
        limits = limits.rename(
            columns={"component": "id", "sensitivity_of_component": "sensitivity"}
        )
        return _aligned(limits, components, [*_COMPONENT, "network", "sensitivity"])
    # These tables are sorted, so only its place tells a row from another of the same id.
    keys = [key for key in (*_COMPONENT, "lon", "lat") if key in tables.extra["importance"]]
    ranking = _aligned(tables.extra["importance"], components, keys)
    visits = _aligned(tables.extra.get("inspection"), components, keys)
    return ranking.assign(reveals=visits["reveals"].fillna(0)) if "reveals" in visits else ranking


def _importance(summary: dict[str, Any], ranking: pd.DataFrame) -> list[dict[str, Any]]:
    """Each measure of importance that the ranking has: its words, values and any limits."""
    ends = {"values": "", "least": "_lower", "most": "_upper"}
    return [
        {"key": key, **words}
        | {name: numbers(ranking[key + end]) for name, end in ends.items() if key + end in ranking}
        for key, words in importance_words(summary).items()
        if key in ranking
    ]


def _known(row: dict[Any, Any]) -> dict[str, Any]:
    return {key: value for key, value in row.items() if pd.notna(value)}


def _under(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """The columns called COLUMN:NAME, as COLUMN."""
    parts = {column: str(column).partition(":") for column in table}
    return pd.DataFrame({key: table[c] for c, (key, _, whose) in parts.items() if whose == name})


def _aligned(table: pd.DataFrame | None, main: Any, keys: list[str]) -> pd.DataFrame:
    """The rows of `table` in the order of `main`; rows that repeat an id pair up in turn."""
    if table is None:
        return pd.DataFrame()
    left, right = (
        t.assign(turn=t.groupby(keys, dropna=False, sort=False).cumcount())
        for t in (main[keys], table)
    )
    return left.merge(right, on=[*keys, "turn"], how="left")
